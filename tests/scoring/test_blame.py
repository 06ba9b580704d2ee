"""Which fact of a conflict is blamed, and when that is left open."""

import random

import rudikpy
from rudikpy.checks.protocol import Conflicts
from rudikpy.evidence.violation import Violation
from rudikpy.findings.patch import write_patch
from rudikpy.scoring.blame import Conflict, causes
from rudikpy.scoring.ranker import Ranker
from rudikpy.scoring.suspects import blame, signals_of
from tests.data import ex, typed, write_graph


def audit_of(tmp_path, people, wrong_deaths, written):
    """`wrong_deaths` gives the wrong year of some people, from that of their birth."""
    draw, facts = random.Random(2), []
    for n in range(people):
        born = draw.randrange(1800, 1920)
        died = wrong_deaths[n](born) if n in wrong_deaths else born + draw.randrange(20, 90)
        facts += [(f"p{n}", "born", written(born, draw)), (f"p{n}", "died", written(died, draw))]
    return rudikpy.audit(write_graph(tmp_path / "g.nt", facts), cores=1)


def year(number, _):
    return typed(f"{number:04}", "gYear")


def date(number, draw):
    return typed(f"{number}-{draw.randint(1, 12):02}-{draw.randint(1, 28):02}", "date")


def test_blame_follows_what_another_check_says(tmp_path):
    [suspect] = audit_of(tmp_path, 200, {7: lambda _: 16}, year).suspects
    assert (suspect.fact, suspect.rivals) == ((ex("p7"), ex("died"), typed("0016", "gYear")), ())


def test_where_nothing_tells_two_dates_apart_both_are_shown_and_neither_is_deleted(tmp_path):
    found = audit_of(tmp_path, 2000, dict.fromkeys(range(10), lambda born: born - 5), date)
    shown = [{fact[:2] for fact in (suspect.fact, *suspect.rivals)} for suspect in found.suspects]
    assert sorted(shown, key=min) == [{(ex(f"p{n}"), ex("born")), (ex(f"p{n}"), ex("died"))} for n in range(10)]
    assert "DELETE" not in write_patch(found, None, unsafe=True).text


def test_two_pairs_that_explain_the_same_conflicts_leave_every_blame_open():
    parents = [(name, "born", "1870") for name in ("father", "mother")]
    child = [("child", "born", "1800"), ("child", "died", "1860")]
    conflicts = [Conflict(frozenset([one, other]), 0.9) for one in parents for other in child]
    blamed = list(causes(conflicts, dict.fromkeys(parents + child, 1e-4)))
    assert [(round(cause.share, 1), len(cause.rivals)) for cause in blamed] == [(0.5, 1)] * 2


def test_of_two_birth_dates_the_one_that_someone_shares_is_not_blamed_alone(tmp_path):
    draw = random.Random(3)
    born = [date(draw.randrange(1800, 1920), draw) for _ in range(1500)]
    facts = [(f"p{n}", "born", own) for n, own in enumerate(born)]
    facts += [(f"p{n}", "worksFor", f"firm{draw.randrange(100)}") for n in range(1500)]
    facts += [(f"p{n}", "born", born[-1 - n]) for n in range(10)]
    suspects = rudikpy.audit(write_graph(tmp_path / "g.nt", facts), cores=1).suspects
    assert suspects
    assert all(suspect.rivals for suspect in suspects)


def test_a_link_between_values_out_of_order_shares_the_blame_if_it_is_much_the_odder_fact():
    rule = rudikpy.parse_rule("born(a, v0), born(b, v1), v0 > v1 => not child(a, b)")
    rules = rudikpy.RuleSet([rule], {rule.id: {"mined": True, "cases": 5000, "exceptions": 1, "noise_share": 1}})
    head = rule.head.p
    link = (ex("a"), head, ex("b"))
    years = tuple((ex(s), rule.atoms[0].p, year(number, None)) for s, number in (("a", 1900), ("b", 1850)))

    def blamed(odds_of_link):
        odds = dict.fromkeys(years, -9.0) | {link: odds_of_link}
        conflicts = Conflicts([Violation(rule, link, years, against_order=True)], rules, {head: 5000}, odds, {})
        [suspect] = blame(conflicts, signals_of(conflicts), [], Ranker({"error": 3}))
        return {suspect.fact, *suspect.rivals}

    # The model would not doubt either link by itself.
    assert blamed(-4.5) == {link}
    assert blamed(-8.5) == set(years)


def test_either_link_of_an_exclusion_takes_the_blame_if_it_is_much_the_odder():
    rule = rudikpy.parse_rule("distributor(a, b) => not composer(a, b)")
    rules = rudikpy.RuleSet([rule], {rule.id: {"mined": True, "cases": 5000, "exceptions": 1, "noise_share": 1}})
    head, body = ((ex("film"), atom.p, ex("ann")) for atom in (rule.head, *rule.atoms))
    conflicts = Conflicts([Violation(rule, head, (body,))], rules, {rule.head.p: 5000}, {head: -9, body: -4}, {})
    [suspect] = blame(conflicts, signals_of(conflicts), [], Ranker({"error": 3}))
    assert (suspect.fact, suspect.rivals) == (body, ())
