"""`rudikpy fix`: a copy differs from its source only where it must, and reads as what was meant."""

import gzip
import json
import random

import pyoxigraph
import pytest

from rudikpy.fixing.lines import EditableLines
from tests.data import ex, typed

HEAD = "@prefix : <http://example.org/> .\n@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n"


def suspect(s, p, o, new=None, verdict="right", **more):
    fix = {"fix": [[s, p, new]]} if new else {}
    return {"s": s, "p": p, "o": o, "score": 0.9, "evidence": [], "verdict": verdict, **fix, **more}


@pytest.fixture
def fix(cli, tmp_path):
    def fixed(name, content, *suspects, flags=(), status=0, copy=None, **lists):
        source, audit, copy = tmp_path / name, tmp_path / "audit.json", tmp_path / (copy or f"copy-{name}")
        content = content if isinstance(content, bytes) else content.encode()
        source.write_bytes(content)
        audit.write_text(json.dumps({"format_version": 1, "rules": [], "suspects": suspects, **lists}))
        fixed.told = cli("fix", source, audit, "-o", copy, *flags, status=status).stderr
        assert source.read_bytes() == content
        assert not list(tmp_path.glob(".rudikpy-*"))
        return copy.read_bytes() if copy.exists() else None

    return fixed


def test_only_the_changed_terms_of_lines_differ(fix):
    a, p, g, h = map(ex, "apgh")
    kept = f'# a note\r\n{a}  {p}\t"kept" {g} .\r\n'
    source = f'{kept}{a} {p}  "old" {g} . # why\r\n{a} {p} "old" {h} .\r\n{a} {p} {g} .'
    changes = suspect(a, p, '"old"', '"new\\n"'), suspect(a, p, g)
    added = [suspect(a, p, h)]
    assert fix("g.nq", source, *changes, predictions=added).decode() == (
        f'{kept}{a} {p}  "new\\n" {g} . # why\r\n{a} {p} "new\\n" {h} .\r\n{a} {p} {h} {g} .\r\n'
    )
    assert fix("g.nq", source, changes[0], flags=["--graph", h[1:-1]]).decode() == source.replace(
        f'"old" {h}', f'"new\\n" {h}'
    )


def test_turtle_is_changed_in_place(fix):
    source = (
        HEAD
        + """# 7 and "x"; stay.
:a :n 7, 8 ; :m 7 ;
   :born "1089"^^xsd:gYear ; :says '''x''', "x"@en ; :likes :b.
:b :n 7 ; :list (7 "x") .
"""
    )
    changes = [
        suspect(ex("a"), ex("m"), typed(7, "integer"), typed(-7, "integer")),
        suspect(ex("a"), ex("born"), typed(1089, "gYear"), typed(1989, "gYear")),
        suspect(ex("a"), ex("says"), '"x"@en', '"y\\""@en'),
        suspect(ex("a"), ex("likes"), ex("b"), ex("c")),
    ]
    expected = source.replace(":m 7", ":m -7").replace("1089", "1989").replace('"x"@en', '"y\\""@en')
    assert fix("g.ttl", source, *changes).decode() == expected.replace(":b.", f"{ex('c')}.")


@pytest.mark.parametrize("ending", ["ttl", "trig", "nt", "nq", "rdf", "jsonld"])
def test_any_changes_give_the_facts_that_were_meant(fix, ending):
    syntax, draw = pyoxigraph.RdfFormat.from_extension(ending), random.Random(ending)
    ends = [ex("a"), ex("b"), '"a; b."', '"#"@en', '"\\"\\\\"', typed(1, "integer"), typed(1.5, "decimal")]
    for _ in range(8):
        facts = sorted({(ex(draw.choice("ab")), ex(draw.choice("pq")), draw.choice(ends)) for _ in range(9)})
        new = {fact: draw.choice([None, f'"new {n}"', ex(f"new{n}")]) for n, fact in enumerate(draw.sample(facts, 2))}
        lines = "".join(f"{' '.join(fact)} .\n" for fact in facts)
        source = pyoxigraph.serialize(pyoxigraph.parse(lines, pyoxigraph.RdfFormat.N_TRIPLES), format=syntax)
        copy = fix(f"g.{ending}", source, *(suspect(*fact, o) for fact, o in new.items()))
        found = {tuple(map(str, quad.triple)) for quad in pyoxigraph.parse(copy, syntax)}
        assert found == {(s, p, end) for s, p, o in facts if (end := new.get((s, p, o), o))}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_only_the_changed_cells_of_a_table_differ(fix, encoding):
    rows = "".join(f"t{n};{n},5 km;{n};{n};Zürich\r\n" for n in range(3, 9))
    source = f'id;length;men;women;town\r\nt1;1,25 km;4;4;"Two\r\nlines"\r\n"t2";2,5 km;6;6;Gone\r\n{rows}'
    changes = [
        suspect("t1", "length", typed(1.25, "decimal"), typed(12.5, "decimal")),
        suspect("t2", "women", typed(6, "integer"), typed(60, "integer")),
        suspect("t2", "town", "Gone"),
        suspect("t3", "town", "Zürich", "A; B"),
        suspect("t4", "town", "Zürich", "=cmd()"),
    ]
    expected = source.replace("1,25", "12,5").replace("6;6;Gone", "6;60;").replace("3;3;Zürich", '3;3;"A; B"')
    flags = ["--encoding", "cp1252"] * (encoding == "cp1252")
    assert fix("g.csv", source.encode(encoding), *changes, flags=flags) == expected.encode(encoding)
    assert "1 where no cell" in fix.told


def test_a_number_typed_over_a_name_is_read_as_its_column_is(fix):
    source = "id,men,women,town\nt0,1x0,5,A\n" + "".join(f"t{n},{n}0,{n},B\n" for n in range(1, 9))
    repair = [[["t0", "men", "1x0"], ["t0", "men", "100"]]]
    assert fix("g.csv", source, suspect("t0", "men", "1x0", repair=repair)).decode() == source.replace("1x0", "100")


def test_a_deleted_triple_takes_its_row(fix):
    source = "a\tknows\ta\nb\tknows\tb\nc\tknows\td\n"
    assert (
        fix("g.tsv", source, suspect("a", "knows", "a"), suspect("b", "knows", "b", "c"))
        == b"b\tknows\tc\nc\tknows\td\n"
    )


def test_an_audit_s_safe_fixes_end_their_findings(cli, tmp_path):
    towns = "".join(
        f':t{n} :name "Town number {n}" ; :census [ :note "By hand {n}" ], [ :year {n} ] .\n' for n in range(60)
    )
    source, audit, copy = tmp_path / "g.ttl.gz", tmp_path / "audit.json", tmp_path / "copy.ttl.gz"
    faulty = towns.replace("Town number 7", "Town  number 7").replace('By hand 9"', 'By hand 9 "')
    source.write_bytes(gzip.compress((HEAD + faulty).encode()))
    cli("audit", source, "--check", "text", "--cores", 1, "-o", audit)
    cli("fix", source, audit, "-o", copy)
    assert gzip.decompress(copy.read_bytes()).decode() == HEAD + towns


def test_guesses_dismissals_and_stale_findings_are_left_out(fix):
    source, fact = f'{ex("a")} {ex("p")} "x" .\n', (ex("a"), ex("p"), '"x"')
    guess = suspect(*fact, '"y"', verdict=None)
    assert fix("g.nt", source, guess).decode() == source
    assert fix("g.nt", source, guess, flags=["--unsafe-fixes"]).decode() == source.replace('"x"', '"y"')
    assert fix("g.nt", source, suspect(*fact, '"y"', verdict="wrong", safe=True)).decode() == source
    assert fix("g.nt", source, suspect(*fact[:2], '"z"', '"y"')).decode() == source
    assert "no longer has" in fix.told


def test_a_copy_that_reads_otherwise_is_not_kept(fix, monkeypatch):
    monkeypatch.setattr(EditableLines, "edited", lambda *_: "")
    assert fix("g.nt", f'{ex("a")} {ex("p")} "x" .\n', status=1) is None
    assert "would differ from what was meant in 1 fact" in fix.told


@pytest.mark.parametrize(
    ("copy", "status", "message"),
    [("g.nt", 2, "is the source"), ("g.ttl", 2, "same extension"), ("none/g.nt", 1, "cannot write")],
)
def test_a_wrong_place_for_the_copy(fix, copy, status, message):
    fix("g.nt", f'{ex("a")} {ex("p")} "x" .\n', copy=copy, status=status)
    assert message in fix.told
