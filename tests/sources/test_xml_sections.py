"""Comments and CDATA sections may stand anywhere in a value of RDF/XML."""

import random
from xml.etree import ElementTree

from rudikpy.rdf.terms import RDF
from rudikpy.readers.rdf.xml_sections import PlainXml

PARTS = "a", "\n", "&amp;", "-", "] ", "<![CDATA[<i>&<!--]]]>", "<![CDATA[]]>", "<!-- ]]> <![CDATA[\n -->", "<!---->"


def test_the_text_stays_the_same_wherever_a_document_is_cut():
    draw = random.Random(0)
    for _ in range(500):
        document, size, plain = f"<v>{''.join(draw.choices(PARTS, k=6))}</v>", draw.randint(1, 12), PlainXml()
        mended = "".join(plain(document[first : first + size]) for first in range(0, len(document), size))
        assert "<!" not in mended
        assert ElementTree.fromstring(mended).text == ElementTree.fromstring(document).text


def test_a_value_that_is_split_reads_whole(tmp_path, cli):
    value = "<rdf:value>x <![CDATA[<i>&lt;]]><!-- no\n -->y </rdf:value>"
    (path := tmp_path / "g.rdf").write_text(
        f'<rdf:RDF xmlns:rdf="{RDF}"><rdf:Description rdf:about="a:b">{value}</rdf:Description></rdf:RDF>'
    )
    assert "x <i>&lt;y " in cli("audit", path, "--check", "text", "--format", "json").stdout
