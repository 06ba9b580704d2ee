"""Rules evaluated the slow, obvious way, sharing no logic with the package."""

import calendar
import random
import re
from datetime import date, timedelta

from rudikpy import AnyOf, Atom, Comparison, Rule
from tests.data import ex, typed

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"


def value(term):
    """Return a sort and an interval, or None for what cannot be read."""
    if not term.startswith('"'):
        return "entity", term, term
    text, datatype = re.fullmatch(r'"(.*)"(?:\^\^<.*#(\w+)>|@.*)?', term).groups()
    try:
        if datatype in ("integer", "decimal", "double"):
            return "number", float(text), float(text)
        if datatype in ("gYear", "gYearMonth", "date"):
            year, month, day = [*map(int, text.split("-")), None, None][:3]
            last = day or calendar.monthrange(year, month or 12)[1]
            return "time", date(year, month or 1, day or 1), date(year, month or 12, last)
    except ValueError:
        return None
    return "text", term, term


def moved(end, offset, last):
    """Only whole years and days, which is all that the tests use."""
    if not isinstance(offset, str):
        return end + offset
    amount = int(offset.replace("P", "")[:-1])
    if offset.endswith("D"):
        return end + timedelta(amount)
    year = end.year + amount
    return end.replace(year, day=calendar.monthrange(year, 2)[1] if last and end.month == 2 else end.day)


def compares(left, op, right, offset=None):
    x, y = value(left), value(right)
    if x is None or y is None or x[0] != y[0]:
        return False
    if offset:
        if x[0] != ("time" if isinstance(offset, str) else "number"):
            return False
        y = y[0], moved(y[1], offset, False), moved(y[2], offset, y[1] != y[2])
    if x[0] in ("entity", "text"):
        return op == "!=" and x != y
    before, after = x[2] < y[1], x[1] > y[2]
    return {"<": before, ">": after, "<=": before or x == y, ">=": after or x == y, "!=": before or after}[op]


def bindings(rule, triples, start):
    """Yield every binding of the rule's variables that extends `start` and satisfies the body."""
    partial = [dict(start)]
    for atom in rule.atoms:
        facts = [(s, o) for s, p, o in triples if p == atom.p]
        partial = [
            found for known in partial for fact in facts if (found := _unify(known, atom.arguments, fact)) is not None
        ]
    for variable, column in ((rule.head.s, 0), (rule.head.o, 2)):
        side = {fact[column] for fact in triples if fact[1] == rule.head.p}
        if variable.startswith("?"):
            partial = [k | {variable: node} for k in partial for node in ([k[variable]] if variable in k else side)]
    for known in partial:
        entities = [term for term in known.values() if not term.startswith('"')]
        if rule.distinct and len(set(entities)) < len(entities):
            continue
        if all(_satisfied(part, known) for part in rule.body if not isinstance(part, Atom)):
            yield known


def _satisfied(part, known):
    if isinstance(part, AnyOf):
        return any(_satisfied(option, known) for option in part.options)
    return compares(known.get(part.left, part.left), part.op, known.get(part.right, part.right), part.offset)


def _unify(known, arguments, fact):
    known = dict(known)
    for argument, term in zip(arguments, fact, strict=True):
        if (known.setdefault(argument, term) if argument.startswith("?") else argument) != term:
            return None
    return known


def coverage(rule, triples, pairs):
    return {(a, b) for a, b in pairs if any(True for _ in bindings(rule, triples, {"?a": a, "?b": b}))}


def unbounded_coverage(rule, triples, pairs):
    """A literal is not asked what points at it."""
    present = {(s, p, 0) for s, p, _ in triples} | {(o, p, 1) for _, p, o in triples}

    def qualifies(variable, node):
        needed = [(atom.p, i) for atom in rule.atoms for i, term in enumerate(atom.arguments) if term == variable]
        return all((node, p, i) in present or (node.startswith('"') and i == 1) for p, i in needed)

    return {(a, b) for a, b in pairs if qualifies("?a", a) and qualifies("?b", b)}


def reachable_rules(triples, pairs, kind, head, max_atoms, *, extend_rules):
    """Every rule of the language that covers one of the pairs, in a graph whose entities are of one type."""
    facts = [fact for fact in triples if fact[1] != TYPE]
    found = {}
    for a, b in pairs:
        bodies = [
            *_walks(facts, {"?a": a, "?b": b}, "?a", (), max_atoms, extend_rules),
            *_comparing(facts, a, b, max_atoms),
        ]
        for body in bodies:
            if Atom("?a", head, "?b") not in body:
                rule = Rule(kind, Atom("?a", head, "?b"), body)
                found[rule.id] = rule
    return found


def _steps(facts, variable, node):
    for s, p, o in facts:
        if s == node != o:
            yield o, lambda other, p=p: Atom(variable, p, other)
        if o == node != s:
            yield s, lambda other, p=p: Atom(other, p, variable)


def _walks(facts, bound, here, body, left, extend_rules):
    for node, atom in _steps(facts, here, bound[here]) if left else ():
        landings = [variable for variable, term in bound.items() if term == node]
        if not landings or node.startswith('"'):
            landings.append(f"?v{len(bound)}")
        for variable in landings:
            if atom(variable) not in body:
                longer = (*body, atom(variable))
                valid = variable in bound and any("?b" in part.arguments for part in longer)
                if valid:
                    yield longer
                if extend_rules or not valid:
                    yield from _walks(facts, bound | {variable: node}, variable, longer, left - 1, extend_rules)


def _chains(facts, end, node, ends):
    yield (), end, node
    for first, atom in _steps(facts, end, node):
        if first.startswith('"') or first not in ends:
            yield (atom(f"{end}1"),), f"{end}1", first
            for s, p, o in facts:
                if s == first != o and (o.startswith('"') or o not in ends):
                    yield (atom(f"{end}1"), Atom(f"{end}1", p, f"{end}2")), f"{end}2", o


def _comparing(facts, a, b, max_atoms):
    from_b = list(_chains(facts, "?b", b, (a, b)))
    for left, x, one in _chains(facts, "?a", a, (a, b)):
        for right, y, other in from_b:
            if 0 < len(left) + len(right) < (max_atoms if one.startswith('"') else min(max_atoms, 3)):
                for op in ("<", "<=", ">", ">=", "!="):
                    if compares(one, op, other):
                        yield (*left, Comparison(x, op, y), *right)


def random_graph(seed, entities=9, edges=22):
    """A few entities of one type, linked by `p`, `q` and the target `t`, with literals of every sort."""
    draw = random.Random(seed)
    nodes = [ex(f"e{number}") for number in range(entities)]
    triples = {(node, TYPE, ex("Thing")) for node in nodes}
    for _ in range(edges):
        s, o = draw.sample(nodes, 2)
        triples.add((s, ex(draw.choice("pqt")), o))
    times = [typed(f"190{n}", "gYear") for n in range(3)] + [typed(f"190{n}-06-15", "date") for n in (1, 2, 3)]
    others = [typed(1, "integer"), typed("1.0", "decimal"), typed(2, "integer"), typed("soon", "date"), '"x"', '"y"']
    for node in nodes:
        triples |= {(node, ex("when"), time) for time in draw.sample(times, draw.choice((0, 1, 1, 2)))}
        triples |= {(node, ex("size"), other) for other in draw.sample(others, draw.choice((0, 1)))}
    return sorted(triples)
