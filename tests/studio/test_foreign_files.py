"""Other tools' files open as drafts and get a verdict in plain words. The samples here are invented."""

import random
from contextlib import suppress
from copy import deepcopy
from pathlib import Path

import pytest
from lxml import etree

from casework.common.errors import Refused
from casework.config.standalone import lint
from casework.engine.problems import DefinitionError
from casework.processes import checks, policy
from casework.studio import drafts
from casework.studio.comparing import compare
from tests import bank
from tests.studio.desk import address

pytestmark = pytest.mark.django_db
DATA = Path(__file__).parents[3] / "shared" / "data"
REFERENCE = sorted([*DATA.glob("bpmn-miwg/*.bpmn"), *DATA.glob("dmn-tck/*.dmn")])


def diagram(step, beside="", *, key="case", prefix="", drawn=""):
    body = (
        f'<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL" xmlns:x="{prefix or "urn:tool"}" '
        'xmlns:di="http://www.omg.org/spec/BPMN/20100524/DI" xmlns:dc="http://www.omg.org/spec/DD/20100524/DC">'
        f'{beside}<process id="{key}"><documentation/><laneSet/><startEvent id="s"/>{step}<endEvent id="e"/>'
        '<sequenceFlow id="f1" sourceRef="s" targetRef="t"><conditionExpression/></sequenceFlow>'
        f'<sequenceFlow id="f2" sourceRef="t" targetRef="e"/></process>{drawn}</definitions>'
    )
    return body.encode()


def table(namespace, cell, rule='<rule id="r">', key='id="d"'):
    return (
        f'<definitions xmlns="{namespace}"><decision {key} name="Fee band"><decisionTable hitPolicy="FIRST"><input>'
        '<inputExpression typeRef="feel:number"><text>amount</text></inputExpression></input><output/>'
        f"{rule}<inputEntry><text><![CDATA[{cell}]]></text></inputEntry><outputEntry><text>1</text></outputEntry></rule>"
        "</decisionTable></decision></definitions>"
    ).encode()


TASK = '<task id="t" name="Look&#10;closer"/>'
SHAPE = (
    '<di:BPMNDiagram><di:BPMNPlane><di:BPMNShape bpmnElement="x:t">{}</di:BPMNShape></di:BPMNPlane></di:BPMNDiagram>'
)
QUIRKS = {
    "an empty main process comes first": (diagram(TASK, '<process id="Id_0"/>'), "without closing the case"),
    "a long generated id": (diagram(TASK, key="sid-" + "A1" * 150), "needs an id of its own"),
    "a flow with no id": (diagram(TASK).replace(b'id="f2"', b""), "needs an id of its own"),
    "decimal commas in the drawing": (
        diagram(TASK, drawn=SHAPE.format('<dc:Bounds x="1,5" y="NaN" width="-1" height="1e999"/>')),
        "without closing the case",
    ),
    "Zeebe": (
        diagram(
            '<serviceTask id="t"><extensionElements><x:taskDefinition type="ring"/></extensionElements></serviceTask>',
            prefix="http://camunda.org/schema/zeebe/1.0",
        ),
        "Camunda 8 settings are not supported",
    ),
    "Flowable": (
        diagram('<task id="t" x:skipExpression="${skip}"/>', prefix="http://flowable.org/bpmn"),
        "The Flowable setting 'skipExpression' is not supported",
    ),
    "jBPM": (
        diagram(
            '<task id="t"><extensionElements><x:onEntry-script/></extensionElements></task>',
            prefix="http://www.jboss.org/drools",
        ),
        "The jBPM setting 'onEntry-script' is not supported",
    ),
    "a shared event definition": (
        diagram('<intermediateCatchEvent id="t"><eventDefinitionRef>x:a</eventDefinitionRef></intermediateCatchEvent>'),
        "Shared events are not supported",
    ),
    "Flowable's DMN 1.1": (table("http://www.omg.org/spec/DMN/20151101", "== 5"), "Write = to compare"),
    "DMN 1.1": (table("http://www.omg.org/spec/DMN/20151101/dmn.xsd", "> 5", "<rule>"), ""),
    "DMN 1.2": (table("http://www.omg.org/spec/DMN/20180521/MODEL/", "]1..5["), ""),
    "DMN 1.4 with no id": (table("https://www.omg.org/spec/DMN/20211108/MODEL/", "-", key=""), ""),
    "DMN 1.5": (table("https://www.omg.org/spec/DMN/20230324/MODEL/", "? instance of number"), ""),
}


def verdict_after_opening(content, actor, browser):
    draft = drafts.import_file(content=content, actor=actor)
    for tab in ("try", "review"):
        assert browser.get(address(draft, tab)).status_code == 200
    verdict = drafts.verdict_on(draft.file)
    assert all(each.message.endswith((".", "?")) for each in (*verdict.problems, *verdict.warnings))
    return verdict


@pytest.mark.skipif(not REFERENCE, reason="The reference models are not in ../shared/data.")
def test_every_reference_model_opens_and_lint_says_the_same(compliance, capsys):
    browser = bank.browser_of(compliance)
    for file in REFERENCE:
        verdict = verdict_after_opening(file.read_bytes(), compliance, browser)
        assert bool(verdict.problems) == (file.suffix == ".bpmn"), file
        assert lint.main([str(file)]) == bool(verdict.problems)
        printed = [line.removeprefix(f"{file}: ") for line in capsys.readouterr().out.split(f"\n{file}: ")]
        wanted = [*map(str, verdict.problems), *(f"warning: {each}" for each in verdict.warnings)]
        assert [line.rstrip() for line in printed] == wanted + ["fit to publish"] * (not verdict.problems)


def test_other_tools_habits_get_a_plain_verdict(compliance):
    browser = bank.browser_of(compliance)
    for name, (content, words) in QUIRKS.items():
        said = " ".join(problem.message for problem in verdict_after_opening(content, compliance, browser).problems)
        assert words in said if words else not said, name
    assert checks.identify(QUIRKS["an empty main process comes first"][0]).key == "case"


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"<mxfile><diagram/></mxfile>", "a draw.io drawing"), (b'<x:XMI xmlns:x="urn:xmi"/>', "an XMI model")],
)
def test_a_tools_own_format_is_named(compliance, content, words):
    with pytest.raises(Refused, match=f"{words}. Export it as BPMN 2.0 XML"):
        drafts.import_file(content=content, actor=compliance)


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b'<?xml version="1.0" encoding="UTF-8"?><a>Zo\xeb</a>', "Save it as UTF-8"),
        (b"<a>\x1b</a>", "Remove the invisible control character"),
        (b'\n<?xml version="1.0"?><a/>', "Remove whatever stands before"),
    ],
)
def test_a_badly_saved_file_says_how_to_mend_it(content, advice):
    assert advice in checks.review(content, tables={}).problems[0].message


ODD = [
    "",
    " ",
    "-",
    "0",
    "-1",
    "1e999",
    "NaN",
    "null",
    "[]",
    "{a: 1}",
    '"',
    "=",
    "${",
    "a b",
    "é<b>",
    "x" * 300,
    "true",
]
ODD += ["?", "not()", "[1..", '@"P1M"', '@"9999-12-31"', "=[1]", "case", "tier", "thresholds", "COLLECT", "PRIORITY"]


def mutated(content, dice):
    root = etree.fromstring(content)
    for _ in range(dice.randint(1, 4)):
        every = list(root.iter("{*}*"))
        xml, other = dice.choice(every[1:] or every), dice.choice(every)
        change, value = dice.randrange(6), dice.choice([*ODD, other.get("id", ""), other.text or ""])
        if change == 0 and xml is not root:
            xml.getparent().remove(xml)
        elif change == 1:
            other.append(deepcopy(xml))
        elif change == 2:
            xml.tag = other.tag
        elif change == 3 and xml.attrib:
            del xml.attrib[dice.choice(xml.keys())]
        elif xml.attrib and change == 4:
            xml.set(dice.choice(xml.keys()), value)
        else:
            dice.choice([each for each in every if (each.text or "").strip()] or every).text = value
    return etree.tostring(root)


def test_a_damaged_file_always_gets_a_verdict_and_a_difference():
    names = ("report.bpmn", "funds.bpmn", "tier.dmn", "clocks.dmn", "script.dmn", "recall_rails.dmn")
    originals, refused = [*map(bank.edited, names), *(content for content, _ in QUIRKS.values())], 0
    for seed in range(250):
        dice = random.Random(seed)
        original = dice.choice(originals)
        content = mutated(original, dice)
        verdict = checks.review(content, tables=policy.shipped_tables())
        refused += bool(verdict.problems)
        with suppress(DefinitionError):
            checks.runnable(content)
        if verdict.kind:
            compare(verdict.kind, original, content)
    assert 100 < refused < 250
