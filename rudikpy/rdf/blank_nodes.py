"""Names for blank nodes that follow from where they hang and what they hold, and not from a file's or a reply's labels.

So a blank node has the same name in a file and on every server, as long as one named entity owns it.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable

from rudikpy.rdf.terms import Fact, Term, blank

LABELLED = "_:"
"""What a blank node starts with until it has a name."""


def with_named_blanks(facts: Iterable[Fact]) -> list[Fact]:
    """`facts` must hold every fact of each blank node that they mention. No two nodes get one name."""
    facts = list(dict.fromkeys(facts))
    names = _Naming(facts).names
    return [(names.get(s, s), p, names.get(o, o)) for s, p, o in facts]


def blank_names(facts: Iterable[Fact]) -> dict[Term, Term]:
    """For each label, the name that `with_named_blanks` gives."""
    return _Naming(list(dict.fromkeys(facts))).names


def _digest(*parts: object) -> str:
    return "b" + hashlib.blake2b(repr(parts).encode(errors="surrogatepass"), digest_size=10).hexdigest()


class _Naming:
    def __init__(self, facts: list[Fact]) -> None:
        self.names: dict[Term, Term] = {}
        self._edges: dict[Term, list[tuple[Term, Term]]] = defaultdict(list)
        for s, p, o in facts:
            self._edges[s].append((p, o))
        self._contents: dict[Term, str] = {}
        self._name_below(sorted(s for s in self._edges if not s.startswith(LABELLED)))
        # What is left has no named owner. Those that nothing points at come first, and then any cycles.
        pointed_at = {o for _, _, o in facts}
        left = [s for s in self._edges if s.startswith(LABELLED) and s not in self.names]
        taken: Counter[str] = Counter()
        for node in sorted(left, key=lambda node: (node in pointed_at, self._content(node))):
            if node not in self.names:
                taken[content := self._content(node)] += 1
                self.names[node] = blank(_digest(content, taken[content]))
                self._name_below([node])

    def _name_below(self, owners: list[Term]) -> None:
        for owner in owners:
            children: dict[Term, list[Term]] = defaultdict(list)
            for p, o in self._edges.get(owner, ()):
                if o.startswith(LABELLED):
                    children[p].append(o)
            for p, siblings in sorted(children.items()):
                taken: Counter[str] = Counter()
                for child in (child for child in siblings if child not in self.names):
                    # An only child keeps its name when its values are corrected.
                    taken[content := self._content(child) if siblings[1:] else ""] += 1
                    self.names[child] = blank(_digest(self.names.get(owner, owner), p, content, taken[content]))
                    owners.append(child)

    def _content(self, node: Term) -> str:
        """A hash of all that lies below a node. This keeps its own stack, since a list is as deep as it is long."""
        stack = [node]
        entered = set()
        while stack:
            top = stack[-1]
            edges = self._edges.get(top, ())
            if top not in entered and top not in self._contents:
                entered.add(top)
                stack += [o for _, o in edges if o.startswith(LABELLED) and o not in entered]
            elif stack.pop() not in self._contents:
                below = ((p, self._contents.get(o, "") if o.startswith(LABELLED) else o) for p, o in edges)
                self._contents[top] = _digest(sorted(below))
        return self._contents[node]
