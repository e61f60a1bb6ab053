import json
from io import BytesIO
from xml.etree import ElementTree

import pytest
from django.template.loader import render_to_string
from pypdf import PdfReader

from casework.cases.vocabulary import ScamType
from casework.common.pdf import render
from casework.packs.services import issue_pack, request_pack
from casework.reviews.vocabulary import Standard
from tests import bank
from tests.evidence import samples
from tests.packs.reading import text_of

pytestmark = pytest.mark.django_db


def test_a_signed_pack_keeps_the_rules_of_pdfa(analyst):
    # No font has a character of the last private plane.
    case = bank.case(description="Before \U0010ff00 after.")
    samples.add(case, analyst, samples.image(), "shot.png")
    content = issue_pack(reference=case.reference, actor=None).content
    reader = PdfReader(BytesIO(content))
    root, resources = reader.root_object, reader.pages[0]["/Resources"]
    claim = {each.tag.partition("pdfa/ns/id/}")[2]: each.text for each in xmp_of(root)}
    assert (claim["part"], claim["conformance"], len(reader.trailer["/ID"])) == ("3", "B", 2)
    (intent,) = (each.get_object() for each in root["/OutputIntents"])
    assert (intent["/S"], intent["/DestOutputProfile"]["/N"]) == ("/GTS_PDFA1", 3)
    files, names = [each.get_object() for each in root["/AF"]], root["/Names"]["/EmbeddedFiles"]["/Names"][::2]
    assert [file["/UF"] for file in files] == names == sorted(set(names))
    assert all(file["/AFRelationship"] == "/Data" and file["/EF"]["/F"]["/Subtype"].count("/") == 2 for file in files)
    for font in (each.get_object() for each in resources["/Font"].values()):
        assert font["/DescendantFonts"][0].get_object()["/FontDescriptor"].keys() & {"/FontFile2", "/FontFile3"}
        # Another encoding is how WeasyPrint shows the forbidden .notdef glyph.
        assert font["/Encoding"] == "/Identity-H"
    assert b"/Interpolate false" in content and b"/Interpolate true" not in content
    assert "Before \N{REPLACEMENT CHARACTER} after." in text_of(content)
    # Printable, and of no size, so it needs no appearance.
    (signature,) = (each.get_object() for each in root["/AcroForm"]["/Fields"])
    assert (signature["/F"] & 0b100100111, signature["/Rect"]) == (4, [0, 0, 0, 0])


def xmp_of(root):
    return ElementTree.fromstring(root["/Metadata"].get_data()).iter()


@pytest.mark.parametrize("word", ["W", "陈", "WWWWWWWWWWWWWWWWWWWWWWWWWWW "])
def test_the_summary_stays_on_one_page_at_its_longest(worked, word):
    record, long = json.loads(request_pack(reference=worked.reference, actor=None).record), word * 500
    record["case"] |= dict.fromkeys(["closing_note", "closed_by", "reason"], long) | {"scam_types": ScamType.labels}
    record["issue"]["by"] = record["customer"]["name"] = long
    record["alerts"] = [record["alerts"][0] | {"strategy": long, "description": long}] * 5
    record["money"] = dict.fromkeys(record["money"], "999999999999.99")
    record["adherence"][-1]["failed"] = Standard.labels
    record |= {"missing": [long] * 6, "complaints": [{"title": "Report of an unauthorised transaction CM-000001"}] * 2}
    summary = render_to_string("packs/summary.html", record)
    content = render(render_to_string("packs/frame.html", record).replace("<body>", f"<body>{summary}"))
    assert len(PdfReader(BytesIO(content)).pages) == 1 and "The audit trail verified." in text_of(content)
