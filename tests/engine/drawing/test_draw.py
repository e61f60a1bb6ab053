from io import BytesIO
from pathlib import Path

import pytest
from lxml import etree
from pypdf import PdfReader

from casework import shipped
from casework.engine.drawing import draw, labels, step_names
from casework.engine.problems import DefinitionError

MIWG = Path(__file__).resolve().parents[4] / "shared/data/bpmn-miwg"
FILE = """<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"
    xmlns:b="http://www.omg.org/spec/BPMN/20100524/DI" xmlns:dc="http://www.omg.org/spec/DD/20100524/DC"
    xmlns:di="http://www.omg.org/spec/DD/20100524/DI">
  <process id="p">
    <startEvent id="start" name="Begun"/><sequenceFlow id="flow" sourceRef="start" targetRef="task"/>
    <userTask id="task" name="{name}"/><endEvent id="end"/>
  </process>
  <b:BPMNDiagram><b:BPMNPlane bpmnElement="p">
    <b:BPMNShape bpmnElement="start"><dc:Bounds x="{x}" y="22" width="36" height="36"/></b:BPMNShape>
    <b:BPMNShape bpmnElement="task"><dc:Bounds x="100" y="0" width="100" height="80"/></b:BPMNShape>
    <b:BPMNShape bpmnElement="end"><dc:Bounds x="250" y="22" width="36" height="36"/></b:BPMNShape>
    <b:BPMNShape bpmnElement="unknown"><dc:Bounds x="0" y="0" width="9" height="9"/></b:BPMNShape>
    <b:BPMNEdge bpmnElement="flow"><di:waypoint x="36" y="40"/><di:waypoint x="100" y="40"/></b:BPMNEdge>
  </b:BPMNPlane></b:BPMNDiagram>
</definitions>"""


def file(name="Call", x="0"):
    return FILE.format(name=name, x=x).encode()


def drawn(content, **options):
    return {each.get("data-element"): each for each in etree.XML(draw(content, **options)).xpath("//*[@data-element]")}


def lines(element):
    return [text.text for text in element.iter("{*}text")]


def test_passed_and_waiting_elements_stand_out_by_more_than_colour():
    progress = {"path": ["start", "flow", "task", "gone"], "waiting_at": ["task"]}
    found = drawn(file(), **progress)
    assert {key: each.get("class") for key, each in found.items()} == {
        "start": "bpmn-passed", "flow": "bpmn-passed", "task": "bpmn-waiting", "end": "bpmn-unvisited",
    }  # fmt: skip
    assert float(found["flow"].get("stroke-width")) > 2 * float(found["end"].get("stroke-width"))
    assert ">Now<" in draw(file(), **progress) and ">Now<" not in draw(file())
    assert step_names(file(), ["task", "flow", "start", "end", "gone"]) == ["Call", "Begun"]


def test_a_name_stays_text():
    assert lines(drawn(file("&lt;b&gt; &amp; &quot;é&quot;"))["task"]) == ['<b> & "é"']


@pytest.mark.parametrize("name", ["Ask the customer about the payee", "请客户确认收款人的身份和付款目的", "W" * 30])
def test_a_long_name_is_wrapped_within_its_task(name):
    found = lines(drawn(file(name))["task"])
    assert len(found) > 1 and "".join(found).replace(" ", "") == name.replace(" ", "")


def test_a_name_too_long_for_its_task_is_cut_and_kept_as_its_title():
    task = drawn(file("word " * 60))["task"]
    assert lines(task)[-1].endswith("…") and task.findtext("{*}title") == ("word " * 60).strip()
    assert all(labels.width_of(line) <= 60 for line in labels.wrap("word " * 60, 60))


@pytest.mark.parametrize("x", ["", "left", "nan", "1e999"])
def test_a_shape_with_no_usable_place_is_left_out(x):
    assert set(drawn(file(x=x))) == {"flow", "task", "end"}


def test_a_file_with_no_layout_says_so():
    bare = file().split(b"<b:BPMNDiagram>")[0] + b"</definitions>"
    assert "no layout" in " ".join(lines(etree.XML(draw(bare, path=["start"]))))
    assert step_names(bare, ["task"]) == ["Call"]
    with pytest.raises(DefinitionError, match="not well-formed"):
        draw(b"<definitions")


def test_weasyprint_keeps_the_names_as_text():
    from weasyprint import HTML

    pdf = HTML(string=draw(file(), path=["start"], waiting_at=["task"])).write_pdf()
    assert all(word in PdfReader(BytesIO(pdf)).pages[0].extract_text() for word in ("Begun", "Call", "Now"))


def check_all_is_drawn(path):
    placed = etree.parse(path).xpath("//*[local-name()='BPMNShape' or local-name()='BPMNEdge']/@bpmnElement")
    assert set(drawn(path.read_bytes())) == {each.rpartition(":")[2] for each in placed} != set(), path.name


def test_every_element_of_the_shipped_diagrams_is_drawn():
    for path in shipped.folder("workflows").glob("*.bpmn"):
        check_all_is_drawn(path)


@pytest.mark.skipif(not MIWG.is_dir(), reason="The BPMN MIWG reference models are not in ../shared/data.")
def test_every_element_of_the_reference_models_is_drawn():
    paths = sorted(MIWG.glob("*.bpmn"))
    assert len(paths) == 21
    for path in paths:
        check_all_is_drawn(path)
