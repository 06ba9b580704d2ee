import csv
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rudikpy
from rudikpy.rdf.terms import bare, external, parse_term
from rudikpy.readers.tables import reading
from tests.sources.reading import read, saved

KNOWN = {
    "terms with a final dot": ("<Ida>\t<likes>\t<Jo>.\n<Jo>\t<age>\t7 .\n", {"Ida likes Jo", "Jo age 7^integer"}),
    "a dot that belongs to a name": ("Ida\tlikes\tJo Jr.\n", {"Ida likes Jo Jr."}),
    "prefixed datatypes": (
        '<Ida>\t<born>\t"1902-03-04"^^xsd:date .\n<Jo>\t<born>\t"1905-##-##"^^xsd:date.\n',
        {"Ida born 1902-03-04^date", "Jo born 1905^gYear"},
    ),
    "YAGO's fact ids": (
        '\t<theme>\t<gloss>\t"All facts"@eng\t\n<id_a1>\t<Ida>\t<height>\t"1.7"^^xsd:decimal\t1.7\n'
        "<id_b2>\t<Ida>\t<likes>\t<Jo>\t\n",
        {"theme gloss 'All facts'@eng", "Ida height 1.7^decimal", "Ida likes Jo"},
    ),
    "ConceptNet": (
        '/a/[/r/IsA/,/c/en/oak/,/c/en/tree/]\t/r/IsA\t/c/en/oak\t/c/en/tree\t{"dataset": "/d/x", "weight": 2.0}\n',
        {"/c/en/oak /r/IsA /c/en/tree"},
    ),
    "KGTK": (
        "node1\tlabel\tnode2\tid\n"
        "Q1\tP569\t^1902-03-04T00:00:00Z/11\te1\nQ2\tP569\t^1905-01-01T00:00:00Z/9\te2\n"
        "Q3\tP569\t^-0044-03-01T00:00:00Z/10\te3\nQ1\tlabel\t'Ida\\'s'@en|'Ide'@fr\te4\nQ1\tP1\t\"a\\|b\"\te5\n"
        "Q1\tP2\t+1.234[-0.1,+0.1]\te6\nQ1\tP3\t+12Q11573\te7\nQ1\tP4\tQ2\te8\nQ1\tP5\tTrue\te9\n",
        {
            *("Q1 P569 1902-03-04^date", "Q2 P569 1905^gYear", "Q3 P569 -0044-03^gYearMonth", "Q1 label 'Ida's'@en"),
            *("Q1 label 'Ide'@fr", "Q1 P1 'a|b'", "Q1 P2 1.234^decimal", "Q1 P3 12^integer", "Q1 P4 Q2"),
            "Q1 P5 true^boolean",
        },
    ),
    "OpenKE": ("2\n0 1 5\n1 2 6\n", {"0 5 1", "1 6 2"}),
    "Gephi's edges": (
        "Source,Target,Type,Id,Label\n1,2,Directed,0,likes\n2,3,Undirected,1,knows\n",
        {"1 likes 2", "2 knows 3", "3 knows 2"},
    ),
    "APOC": (
        '"_id","_labels","tags","year","_start","_end","_type"\n"7",":Film:Work","[""a"",""b""]","1999",,,\n'
        '"8",":Person","","",,,\n,,,,"8","7","MADE"\n',
        {"7 type Film", "7 type Work", "7 tags a", "7 tags b", "7 year 1999^gYear", "8 type Person", "8 MADE 7"},
    ),
    "neo4j-admin's nodes": (
        "film:ID(Film),size:float,codes:string[],note:IGNORE,:LABEL\n1,2.345,10;20,x,Film;Work\n",
        {"Film/1 size 2.345^decimal", "Film/1 codes '10'", "Film/1 codes '20'", "Film/1 type Film", "Film/1 type Work"},
    ),
    "neo4j-admin's relationships": (":START_ID(Person),:END_ID(Film),:TYPE\n1,1,MADE\n", {"Person/1 MADE Film/1"}),
    "Gremlin's nodes": (
        "~id,~label,gates:int\n1,Port,2\n2,Port,\n",
        {"1 type Port", "1 gates 2^integer", "2 type Port"},
    ),
    "Gremlin's edges": ("~id,~from,~to,~label\n9,1,2,route\n", {"1 route 2"}),
    "any heading between subject and object": ("Subject,Verb,Object\nIda,likes,Jo\n", {"Ida likes Jo"}),
    "a first triple that reads like a header": ("a,type,b\nc,type,d\n", {"a type b", "c type d"}),
    "an entity's id, an attribute and a value": ("id,attribute,value\nIda,likes,Jo\n", {"Ida likes Jo"}),
}


@pytest.mark.parametrize("kind", KNOWN)
def test_a_known_export_is_read_with_nothing_to_remark(tmp_path, kind):
    text, facts = KNOWN[kind]
    found = read(saved(tmp_path, "g.txt", text))
    assert (found.facts, found.notes) == (facts, "")


def test_what_a_triple_has_no_place_for_is_named(tmp_path):
    edges = read(saved(tmp_path, "e.csv", "Source,Target,Type,Weight\na,b,Directed,2\n"))
    assert edges.facts == {"a linkedTo b"}
    assert "not read: Weight" in edges.notes
    assert "1 of its edges have no label" in edges.notes
    assert "not read: role" in read(saved(tmp_path, "r.csv", ":START_ID,role,:END_ID,:TYPE\na,lead,b,IN\n")).notes


def test_gephis_nodes_and_edges_are_one_graph(tmp_path):
    saved(tmp_path, "nodes.csv", "Id,Label,x,y\n1,Ida,0.5,1.5\n2,Jo,2.5,3.5\n")
    saved(tmp_path, "edges.csv", "Source,Target,Type,Label\n1,2,Directed,likes\n")
    assert read(tmp_path).facts >= {"1 likes 2", "1 label 'Ida'", "2 x 2.5^decimal"}


def test_openke_takes_its_names_from_beside_it_and_notices_their_change(tmp_path):
    triples = saved(tmp_path, "train2id.txt", "3\n0 1 0\n1 0 0\n")
    saved(tmp_path, "relation2id.txt", "1\nlikes\t0\n")
    saved(tmp_path, "entity2id.txt", "2\nIda B\t0\n1984\t1\n")
    assert read(triples).facts == read(tmp_path).facts == {"Ida B likes 1984", "1984 likes Ida B"}
    assert "promises 3 triples, but it has 2" in rudikpy.inspect(triples)["run"]["notes"][0]
    saved(tmp_path, "entity2id.txt", "1\nIda\t0\n")
    with pytest.raises(rudikpy.InputError, match=r"line 2: .* no name for 1"):
        rudikpy.inspect(triples)


WIDE = {
    "Ida born 1902-03-04^date",
    "Ida size 1.5^decimal",
    "Ida likes Jo",
    "Jo born 1905-06-07^date",
    "Al size 2^integer",
}
ROWS = "Ida,1902-03-04,1.5,Jo\nJo,1905-06-07,,\nAl,,2,\n"
WIDE_FORMS = {
    "plain": ("name,born,size,likes\n" + ROWS, "one row per entity, named by the column name"),
    "no known key": ("who,born,size,likes\n" + ROWS, "named by the column who"),
    "key last": ("likes,size,born,who\nJo,1.5,1902-03-04,Ida\n,,1905-06-07,Jo\n,2,,Al\n", "column who"),
    "titles": ("People,,,\n\nWho,Facts,,\nname,born,size,likes\n" + ROWS, "taken as a title"),
    "units": ("name,born,size,likes\n,,m,\n" + ROWS, "taken for units"),
    "totals": ("id,born,size,likes\n" + ROWS + "Total,,3.5,\n", "line 5 was taken for totals"),
    "no value": ("name,born,size,likes\n" + ROWS.replace("Al,,2,", "Al,#N/A,2,NULL"), "2 cells gave no fact"),
    "pandas' index": (
        ",name,born,size,likes\n" + "".join(f"{n},{row}\n" for n, row in enumerate(ROWS.split())),
        "column 1, which has no heading",
    ),
    "a repeated row": ("id,born,size,likes\n" + ROWS + "Al,,2,\n", "1 row named the same entity"),
}


@pytest.mark.parametrize("form", WIDE_FORMS)
def test_a_table_with_a_row_per_entity_is_a_graph(tmp_path, form):
    text, note = WIDE_FORMS[form]
    found = read(saved(tmp_path, "g.csv", text))
    assert found.facts == WIDE
    assert note in found.notes


def test_three_columns_are_wide_if_the_first_is_headed_as_an_entitys(tmp_path):
    rows = "Ida,Graz,Jo\nJo,Graz,Al\nAl,Graz,Ida\n"
    assert "Ida town Graz" in read(saved(tmp_path, "g.csv", "name,town,likes\n" + rows)).facts
    assert "Ida Graz Jo" in read(saved(tmp_path, "g.csv", "name,rel_kind,other\n" + rows)).facts


def test_constant_columns_called_source_and_type_make_no_triples(tmp_path):
    rows = "".join(f"{n},Field {n},E,airport,Survey\n" for n in range(20))
    assert len(read(saved(tmp_path, "g.csv", "id,name,dst,type,source\n" + rows)).objects("name")) == 20


def test_numbered_rows_refer_to_each_other_and_have_quantities(tmp_path):
    found = read(saved(tmp_path, "a.csv", "id,boss,age,desk\n1,2.0,2,70\n2,,1,80\n"))
    assert found.facts == {"1 boss 2", "1 age 2^integer", "2 age 1^integer", "1 desk 70^integer", "2 desk 80^integer"}
    assert "boss: cells such as 2.0 (1 in all) were read as entities" in found.notes
    saved(tmp_path, "b.csv", "id,town\n2,Graz\n3,Linz\n")
    assert "number their rows alike" in read(tmp_path).notes


@pytest.mark.parametrize(
    ("text", "columns", "facts"),
    [
        ("x,Jo,likes,Ida\ny,Al,likes,Jo,more\n", "4,3,2", {"Ida likes Jo", "Jo likes Al"}),
        ("Wen,Wer,Was\nJo,Ida,likes\n", "wer, WAS,1", {"Ida likes Jo"}),
        ("head,tail,relation,other\nIda,Jo,x,likes\n", "1,4,2", {"Ida likes Jo"}),
        ("child,mother,father\nAl,Ida,Jo\n", "wide", {"Al mother Ida", "Al father Jo"}),
        ("id,who\n7,Ida\n", "wide:who", {"Ida id 7^integer"}),
    ],
)
def test_columns_settles_the_layout(tmp_path, text, columns, facts):
    found = read(saved(tmp_path, "g.csv", text), columns=columns)
    assert (found.facts, found.notes) == (facts, "")


@pytest.mark.parametrize(
    ("columns", "message"),
    [("1,2", "three different"), ("1,1,2", "three different"), ("1,2,9", "no column 9"), ("wide:nme", "mean name")],
)
def test_columns_that_cannot_be_right_are_explained(tmp_path, columns, message):
    with pytest.raises(rudikpy.UsageError, match=message):
        read(saved(tmp_path, "g.csv", "name,born,size,likes\n" + ROWS), columns=columns)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("n{0}\tn{1}\tlikes", "12 predicates for 13 entities"),
        ("n{0}\t19{0:02}-01-02\tlikes", "predicates are dates or numbers"),
        ("edge{0}\tp{2}\tn{2}", "subjects are all different"),
    ],
)
def test_an_implausible_reading_says_how_to_name_the_columns(tmp_path, row, reason):
    notes = read(saved(tmp_path, "g.tsv", "\n".join(row.format(n, n + 1, n % 2) for n in range(12)))).notes
    assert reason in notes
    assert "--columns" in notes


def test_row_ids_in_front_of_triples_are_passed_over(tmp_path):
    found = read(saved(tmp_path, "g.tsv", "".join(f"e{n}\tn{n}\tlikes\tn{n + 1}\n" for n in range(6))))
    assert found.facts == {f"n{n} likes n{n + 1}" for n in range(6)}
    assert "columns 2, 3, 4 were read" in found.notes


def test_an_unclosed_quote_costs_one_line(tmp_path):
    found = read(saved(tmp_path, "g.csv", 'a,p,b\nc,p,"d\ne,p,f\ng,p,"h"\ni,p,"two, or\nthree, lines"\n'), lenient=True)
    assert found.facts == {"a p b", "e p f", "g p h", "i p two, or\nthree, lines"}
    assert "skipped 1 bad line" in found.notes


@pytest.mark.parametrize("delimiter", "\t,")
def test_a_name_that_starts_with_a_quotation_prints_as_written(tmp_path, cli, delimiter):
    graph = saved(tmp_path, "g.txt", delimiter.join(["Ida", "likes", '"Tiny" Jo']))
    rules = saved(tmp_path, "rules.txt", "likes(?b, ?a) => likes(?a, ?b)")
    assert json.loads(cli("predict", graph, rules, "--format", "json").stdout)["predictions"][0]["s"] == '"Tiny" Jo'


def test_a_table_too_large_to_keep_reads_alike_and_counts_each_bad_line_once(tmp_path, monkeypatch):
    rows = [f"n{n}\tsize\t{n}.5" for n in range(3000)]
    rows[70:74] = ["# a comment", "oops", "", " Zoë\tsize\t1,5 "]
    path = saved(tmp_path, "g.tsv", "\n".join([*rows, "oops"]))
    whole = read(path, lenient=True)
    monkeypatch.setattr(reading, "MAX_KEPT_TRIPLES", 10)
    assert read(path, lenient=True) == whole
    assert len(whole.triples) == 2997
    assert f"skipped 2 bad lines of {path}, the first at line 72" in whole.notes


@given(st.text('ab "<>?:/\\@^', min_size=1))
def test_a_bare_name_reads_back_from_how_it_prints(name):
    assert parse_term(external(bare(name))) == bare(name)


names = st.text("abé ,;\"'|#Ж", max_size=6).map(lambda text: f"N{text}n")
edges = st.lists(st.tuples(names, st.sampled_from(["likes", "knows"]), names), min_size=1, max_size=6)


def as_text(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def as_tabs(rows):
    return "".join("\t".join(row) + "\n" for row in rows)


WRITERS = {
    "YAGO": lambda triples: as_tabs((f"<id_{n}>", *(f"<{t}>" for t in triple), "") for n, triple in enumerate(triples)),
    "ConceptNet": lambda triples: as_tabs((f"/a/[/r/{p}/]", p, s, o, "{}") for s, p, o in triples),
    "KGTK": lambda triples: as_tabs([("node1", "label", "node2"), *((s, p, o) for s, p, o in triples)]),
    "Gephi": lambda triples: as_text(
        [("Source", "Target", "Type", "Label"), *((s, o, "Directed", p) for s, p, o in triples)]
    ),
    "APOC": lambda triples: as_text([("_start", "_type", "_end"), *triples]),
    "neo4j-admin": lambda triples: as_text([(":START_ID", ":TYPE", ":END_ID"), *triples], ";"),
}


@pytest.mark.parametrize("export", WRITERS)
@given(edges)
def test_any_graph_reads_back_from_an_export(tmp_path, export, triples):
    if export == "KGTK":
        # There a bar parts the values of a list.
        triples = [(s, p, o.replace("|", "")) for s, p, o in triples]
    assert read(saved(tmp_path, "g.txt", WRITERS[export](triples))).triples == {tuple(map(bare, t)) for t in triples}


@given(st.lists(st.tuples(*[st.integers(0, 30)] * 3), min_size=1, max_size=8), st.sampled_from(" \t"))
def test_any_numbers_read_back_from_openke(tmp_path, triples, gap):
    text = f"{len(triples)}\n" + "".join(f"{s}{gap}{o}{gap}{p}\n" for s, p, o in triples)
    assert read(saved(tmp_path, "g.txt", text)).facts == {f"{s} {p} {o}" for s, p, o in triples}


@given(
    st.dictionaries(names, st.tuples(st.dates(), names | st.just(""), st.integers(-99, 99)), min_size=2, max_size=6),
    st.permutations(range(4)),
    st.sampled_from(",;\t"),
)
def test_any_wide_table_reads_back_in_any_order_of_columns(tmp_path, entities, order, delimiter):
    rows = [("id", "born", "likes", "size"), *((name, *cells) for name, cells in entities.items())]
    found = read(saved(tmp_path, "g.csv", as_text(([row[place] for place in order] for row in rows), delimiter)))
    assert found.objects("born") == {name: f"{born}^date" for name, (born, _, _) in entities.items()}
    assert found.objects("likes") == {name: other for name, (_, other, _) in entities.items() if other}
    assert found.objects("size") == {name: f"{size}^integer" for name, (_, _, size) in entities.items()}


@given(
    st.lists(st.sampled_from([*'\t\t,,;\n\n\n" .#<>\\', "a", "id", "1", "1/2/2003", "Source", "Target", ":ID", "^1"])),
    st.sampled_from([None, "wide", "3,2,1"]),
)
def test_no_text_ends_in_anything_but_a_graph_or_our_own_error(tmp_path, pieces, columns):
    try:
        found = read(saved(tmp_path, "g.csv", "".join(pieces)), lenient=True, columns=columns)
    except rudikpy.RudikpyError:
        return
    assert found.triples


@pytest.mark.parametrize(("count", "key"), [(2990, "name"), (3000, "plant_id"), (3000, "iata")])
def test_namesakes_far_down_a_table_are_told_apart_by_their_ids(tmp_path, count, key):
    rows = "".join(f"Plant {n % 2990}x,BRA{n},Hydro,{n}.5\n" for n in range(count))
    header = f"name,{'plant_id' if key == 'name' else key},fuel,capacity\n"
    assert f"named by the column {key};" in read(saved(tmp_path, "g.csv", header + rows)).notes


def test_rows_with_a_placeholder_for_a_name_stay_apart(tmp_path):
    found = read(saved(tmp_path, "g.csv", "id,size,fuel,land\nNA,1.5,gas,ES\nTOJ,2.5,oil,ES\nNA,3.5,gas,PT\n"))
    assert found.objects("land") == {"NA": "ES", "TOJ": "ES", "NA (line 4)": "PT"}
    assert "1 row with a placeholder for a name" in found.notes
