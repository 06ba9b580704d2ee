import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rudikpy
from rudikpy.rdf.terms import literal
from rudikpy.readers.rdf import ntriples
from tests.data import EX, ex, shared
from tests.sources.reading import read, saved

PREFIX = f"@prefix : <{EX}> .\n"
REIFIED = {"[] type Statement", "[] subject a", "[] predicate p", "[] object b"}


def test_an_ill_formed_iri_or_tag_is_kept_and_counted(tmp_path):
    path = saved(tmp_path, "g.nt", f'{ex("a b")} {ex("p")} "x"@en_GB .\n{ex("a b")} {ex("p")} "y"@de-x .\n')
    assert read(path).facts == {"a b p 'x'@en-gb", "a b p 'y'@de-x"}
    found = rudikpy.inspect(path)
    assert found["predicates"][0]["facts"] == 2
    assert sorted(note.split(": ")[1].split(",")[0] for note in found["run"]["notes"]) == [
        "1 ill-formed IRI",
        "2 ill-formed language tags",
    ]


def test_relative_names_stay_apart(tmp_path):
    found = read(saved(tmp_path, "g.ttl", "@prefix : <#> .\n:a :p <a>, <../a> .\n@base <http://b/> .\n:a :q <c> ."))
    assert (found.facts, found.notes) == ({"#a #p a", "#a #p ../a", "#a #q c"}, "")


@pytest.mark.parametrize("fault", ["", ':z :name "z"@en-a .'])
def test_blank_nodes_are_neither_merged_nor_doubled(tmp_path, monkeypatch, fault):
    monkeypatch.setattr(ntriples, "TRIPLES_PER_CHUNK", 3)
    text = PREFIX + "".join(f':n{n} :has [ :size 1 ; :note "_:x ." ], _:a-b, _:a.b .\n' for n in range(9)) + fault
    found = read([saved(tmp_path, "one.ttl", text), saved(tmp_path, "two.ttl", text)])
    assert len(found.blank_nodes) == 2 * (9 + 2)
    assert len(found.triples) == 2 * 9 * 5 + bool(fault)
    assert "[] note '_:x .'" in found.facts


def test_a_missing_dot_is_an_error_or_with_lenient_supplied(tmp_path, monkeypatch):
    monkeypatch.setattr(ntriples, "TRIPLES_PER_CHUNK", 2)
    path = saved(tmp_path, "g.ttl", PREFIX + ":a :p :b ;\n\n:c :p :d ; # one.\n  :q :e\n:f :p :g")
    with pytest.raises(rudikpy.InputError, match="line 4"):
        read(path)
    found = read(path, lenient=True)
    assert found.facts == {"a p b", "c p d", "c q e", "f p g"}
    assert "supplied the final dot of 3 statements, the first at line 2" in found.notes


def test_lenient_counts_every_line_that_it_loses(tmp_path):
    text = PREFIX + ":a :p 1 ;\n  :q no:prefix ;\n  # a comment\n  :r 3 .\n:b :p 4 .\n"
    found = read(path := saved(tmp_path, "g.ttl", text), lenient=True)
    assert found.facts == {"a p 1^integer", "b p 4^integer"}
    assert found.notes == f"skipped 2 bad lines of {path}, the first at line 3"


def test_an_unclosed_string_swallows_nothing(tmp_path):
    path = saved(tmp_path, "g.ttl", PREFIX + ':a :p "one .\n:b :p :c .\n:d :p two" .\n:e :p "three.\nFour" .\n')
    with pytest.raises(rudikpy.InputError, match="line 2: a quote is not closed"):
        read(path)
    found = read(path, lenient=True)
    assert found.facts == {"b p c", "e p 'three.\nFour'"}
    assert "skipped 2 bad lines" in found.notes
    assert "1 broken string" in found.notes


def test_a_bad_statement_leaves_the_rest_in_its_graph(tmp_path):
    path = saved(tmp_path, "g.trig", PREFIX + ":g { :a :p :b }\nGRAPH :h {\n  :c :p oops .\n  :d :p :e\n}\n:x :p :y .")
    assert read(path, lenient=True).facts == {"a p b", "d p e", "x p y"}
    assert read(path, lenient=True, graph=EX + "h").facts == {"d p e"}


QUOTED = f"{ex('a')} {ex('p')} {ex('b')}"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.nt", f'<< {QUOTED} >> {ex("from")} "1" .\n<<{QUOTED}>> {ex("to")} "2".'),
        ("g.nq", f'<< {QUOTED} >> {ex("from")} "1" {ex("g")} .\n<< {QUOTED} >> {ex("to")} "2" .'),
        ("g.nt", f'_:r {ntriples.REIFIES} <<( {QUOTED} )>> .\n_:r {ex("from")} "1" .\n_:r {ex("to")} "2" .'),
        ("g.ttl", PREFIX + '<< :a :p :b >> :from "1" ; :to "2" .'),
    ],
)
def test_a_quoted_triple_becomes_one_reification_with_its_annotations(tmp_path, name, text):
    found = read(saved(tmp_path, name, text))
    assert found.facts == {*REIFIED, "[] from '1'", "[] to '2'"}
    assert len(found.blank_nodes) == 1
    assert "1 quoted triple" in found.notes


def test_an_annotated_triple_is_asserted_and_quotations_nest(tmp_path):
    assert read(saved(tmp_path, "g.ttl", PREFIX + ":a :p :b {| :by :c |} .")).facts == {*REIFIED, "a p b", "[] by c"}
    nested = read(saved(tmp_path, "g.nt", f'{ex("c")} {ex("says")} << << {QUOTED} >> {ex("q")} ">>" >> .'))
    assert nested.facts == {*REIFIED, "c says []", "[] subject []", "[] predicate q", "[] object '>>'"}
    with pytest.raises(rudikpy.InputError, match="line 2: nesting"):
        read(saved(tmp_path, "deep.nt", f"{QUOTED} .\n" + "<x:a> <x:p> <<( " * 50_000))


@pytest.mark.parametrize("context", ["http://schema.org", "https://schema.org/", ["https://schema.org", {"x": EX}]])
def test_schema_org_needs_no_network(tmp_path, context):
    person = {"@context": context, "@id": EX + "a", "@type": "Person", "birthDate": "1902-03-04", "sameAs": EX + "b"}
    found = read(saved(tmp_path, "g.json", json.dumps([person | {"knows": {"name": "Jo"}}], indent=1)))
    assert found.facts == {"a type Person", "a birthDate 1902-03-04^Date", "a sameAs b", "a knows []", "[] name 'Jo'"}
    assert (ex("a"), "<http://schema.org/sameAs>", ex("b")) in found.triples


def test_json_ld_drops_nothing_in_silence(tmp_path):
    document = [{"@id": "a", EX + "p": {"@id": EX + "b c"}, "undefined": {"@value": "x", "@language": "en_GB"}}]
    found = read(saved(tmp_path, "g.jsonld", json.dumps(document)))
    assert found.facts == {"a p b c", "a undefined 'x'@en-gb"}
    assert "no context defines were read as bare names: undefined" in found.notes
    with pytest.raises(rudikpy.InputError, match="JSON but not JSON-LD"):
        read(saved(tmp_path, "g.json", '{"name": "Jo"}'))


def test_mondial_is_read_whole():
    found = read(shared("data", "mondial", "graph.n3.gz"))
    assert (len(found.triples), found.notes) == (64_566, "")


def test_nobel_is_refused_or_with_lenient_read_whole():
    path = shared("data", "nobel", "graph.ttl.gz")
    with pytest.raises(rudikpy.InputError, match="--lenient"):
        read(path)
    found = read(path, lenient=True)
    assert len(found.triples) == 26_574
    assert found.notes.endswith("1 statement, the first at line 38")


texts = st.text(" .;#<>{}\"'\\\n@_:aé", max_size=8)
objects = st.one_of(
    texts.map(literal),
    texts.map(lambda text: "'''" + text.replace("\\", "\\\\").replace("'", "\\'") + "'''"),
    st.sampled_from(
        [":a.b", ":a\\.", "1.5", "1", ".5", "true", "<x:a#b.>", "[ :q 1 ; :r :c ]", "( 1 2 )", "_:a.b", ":base"]
    ),
)
statements = st.tuples(st.lists(objects, min_size=1, max_size=3), st.sampled_from([" .\n", ". ", " . # a.\n", "\n.\n"]))


@given(st.lists(statements, min_size=1, max_size=4), st.integers(0, 4), st.booleans())
def test_a_bad_line_changes_nothing_else_in_any_turtle(tmp_path, parts, place, in_graph):
    lines = [f":s{n} :p {' , '.join(values)}{end}" for n, (values, end) in enumerate(parts)]

    def both(lines):
        text = PREFIX + ("".join([":g {\n", *lines, "}"]) if in_graph else "".join(lines))
        return read(saved(tmp_path, "g.trig" if in_graph else "g.ttl", text), lenient=True)

    clean, spoilt = both(lines), both([*lines[:place], "\n:x oops .\n", *lines[place:]])
    assert (spoilt.facts, len(spoilt.triples)) == (clean.facts, len(clean.triples))
    assert len(spoilt.blank_nodes) == len(clean.blank_nodes)
    assert (clean.notes, spoilt.notes.split(" of ")[0]) == ("", "skipped 1 bad line")


@given(texts, texts)
def test_any_text_survives_inside_a_quoted_triple(tmp_path, inner, outer):
    found = read(saved(tmp_path, "g.nt", f"<< {ex('a')} {ex('p')} {literal(inner)} >> {ex('q')} {literal(outer)} ."))
    assert found.facts >= {f"[] object '{inner}'", f"[] q '{outer}'"}


@given(st.dictionaries(st.sampled_from(["name", "text", "slogan"]), texts | st.just('"@context": "http://schema.org"')))
def test_putting_the_context_in_leaves_any_value_alone(tmp_path, values):
    document = {"@context": "https://schema.org", "@id": EX + "a", "@type": "Thing", **values}
    found = read(saved(tmp_path, "g.jsonld", json.dumps(document)))
    assert found.facts == {"a type Thing", *(f"a {key} '{value}'" for key, value in values.items())}


@pytest.mark.parametrize(
    ("name", "document"),
    [
        (
            "g.rdf",
            '<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><r:Description r:about="urn:x:a">'
            '<p xmlns="urn:x:" r:resource="http://doi.example/4&lt;264::AID&gt;3.0"/></r:Description></r:RDF>',
        ),
        ("g.jsonld", '{"@id": "urn:x:a", "urn:x:p": {"@id": "http://doi.example/4<264::AID>3.0"}}'),
    ],
)
def test_brackets_in_a_quoted_iri_are_kept_and_counted(tmp_path, name, document):
    found = rudikpy.inspect(saved(tmp_path, name, document))
    assert found["predicates"][0]["facts"] == 1
    assert "1 ill-formed IRI, such as <http://doi.example/4<264::AID>3.0>" in found["run"]["notes"][0]


LINE_ENDS = ["\n", "\r\n", "\r"]
# An ill-formed IRI sends a file to the tolerant reader.
ODD = "<http://e/a b> <http://e/odd> 1 ."


@pytest.mark.parametrize("odd", ["", ODD], ids=["strict", "tolerant"])
@pytest.mark.parametrize("end", LINE_ENDS)
@pytest.mark.parametrize("name", ["a.ttl", "a.trig"])
def test_a_long_string_is_read_as_the_file_has_it(tmp_path, name, end, odd):
    texts = ["one\r\ntwo", "one\rtwo", "one\ntwo\r", "# one\r\n\ufefftwo\x1a\nthree", "\x1a" * 20_000]
    statements = [f":s{n} :note '''{text}''' . # it's the end" for n, text in enumerate(texts)]
    found = read(saved(tmp_path, name, end.join(["@prefix : <http://e/> .", "# a remark", *statements, odd, "\x1a"])))
    assert found.objects("note") == {f"s{n}": f"'{text}'" for n, text in enumerate(texts)}


@pytest.mark.parametrize("end", LINE_ENDS)
def test_a_broken_string_keeps_its_line_end_and_a_bad_line_its_number(tmp_path, end):
    lines = ["@prefix : <http://e/> .", ":a :p :b . # c", ':a :p "open .', ':b :p "shut" .', f':c :p "one{end}two" .']
    found = read(saved(tmp_path, "a.ttl", end.join(lines)), lenient=True)
    assert found.facts == {"a p b", "b p 'shut'", f"c p 'one{end}two'"}
    assert "1 broken string" in found.notes
    assert "the first at line 3" in found.notes


@pytest.mark.parametrize("end", LINE_ENDS)
def test_a_quoted_cell_keeps_its_line_end(tmp_path, end):
    rows = ["s,p,o", 'a,rdfs:label,"one\r\ntwo"', 'b,rdfs:label,"one\rtwo"', 'c,rdfs:label,"Big" Bob', ""]
    labels = read(saved(tmp_path, "a.csv", end.join(rows))).objects("label")
    assert labels == {"a": "'one\r\ntwo'", "b": "'one\rtwo'", "c": "'\"Big\" Bob'"}


def test_xml_keeps_only_an_escaped_carriage_return_as_its_standard_says(tmp_path):
    document = (
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://e/">\r\n'
        '<rdf:Description rdf:about="http://e/a"><p>one\r\ntwo&#13;\nthree</p></rdf:Description></rdf:RDF>'
    )
    assert read(saved(tmp_path, "a.rdf", document)).facts == {"a p 'one\ntwo\r\nthree'"}


@pytest.mark.parametrize(
    ("again", "name"),
    [
        ("@prefix e:<http://new/>.", "e:x"),
        ("\n@prefixe:<http://new/>.", "e:x"),
        ("\n@prefix:<http://new/>.", ":x"),
        ("@prefix o:<http://o/>.@prefix e:<http://new/>.", "e:x"),
        ("PREFIX e:<http://new/>", "e:x"),
        ("\n@prefix # moved\n e: # to\n <http://new/> # here\n .", "e:x"),
        ("@base<http://new/>.", "<x>"),
    ],
)
@pytest.mark.parametrize("bad_line", ["", "e:bad e:line .\n"], ids=["sound", "lenient"])
def test_a_tolerant_read_honours_what_is_declared_again_without_spaces(tmp_path, again, name, bad_line):
    start = f"@base <http://old/> .\n@prefix : <http://old/> .\n@prefix e: <http://old/> .\n{ODD}\n"
    later = "".join(f"{name} <http://e/after> {n} .\n" for n in range(450))
    text = f"{start}{name} <http://e/before> <http://e/y>.{again}\n{bad_line}{later}"
    found = read(saved(tmp_path, "a.ttl", text), lenient=bool(bad_line))
    assert {(s, p) for s, p, _ in found.triples if p != "<http://e/odd>"} == {
        ("<http://old/x>", "<http://e/before>"),
        ("<http://new/x>", "<http://e/after>"),
    }
    assert len(found.triples) == 452
