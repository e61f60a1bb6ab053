import random
from datetime import date
from pathlib import Path

import pytest
from lxml import etree

from casework.engine.bpmn import FormField, Run, check_references, parse_diagram
from casework.engine.problems import DefinitionError, Problem
from tests.engine.bpmn.drawing import (
    Bank,
    boundary,
    catch,
    condition,
    document,
    draw,
    flow,
    inclusive,
    message,
    parallel,
    parameters,
    path,
    problems_in,
    service,
    subprocess,
    tag,
    terminate,
    timer,
    user,
    xml,
    xor,
)

MIWG = Path(__file__).parents[4] / "shared" / "data" / "bpmn-miwg"
needs_miwg = pytest.mark.skipif(not MIWG.is_dir(), reason="the BPMN MIWG models are not in ../shared/data")


def extended(*parts):
    return f"<extensionElements>{''.join(parts)}</extensionElements>"


def form(*fields):
    return extended("<camunda:formData>", *fields, "</camunda:formData>")


def field(id, body="", **attributes):
    return tag("camunda:formField", id, body, **attributes)


def constraint(name):
    return f'<camunda:validation><camunda:constraint name="{name}"/></camunda:validation>'


def lane(name, members, inner=""):
    references = "".join(f"<flowNodeRef>{member}</flowNodeRef>" for member in members.split())
    return tag("lane", name.strip().replace(" ", "_"), references + inner, name=name)


def test_elements_say_what_the_modeller_wrote():
    properties = '<camunda:properties><camunda:property name="queue" value="scams"/></camunda:properties>'
    notes = "<documentation> Ring them. </documentation>" + extended(properties)
    diagram = draw(
        user("call", notes, name="Call the\ncustomer", c_formKey="call", c_dueDate="${due_at}"),
        service("hold", amount="=total - fee", reason="scam"),
        tag("sendTask", "tell", c_delegateExpression="${notify}"),
        tag("businessRuleTask", "rule", c_decisionRef="triage", c_resultVariable="verdict"),
        xor("choose") + flow("choose", "end", "verdict.tier > 0") + path("start call hold tell rule choose"),
    )
    call, hold, tell, rule, last = map(diagram.elements.get, ("call", "hold", "tell", "rule", "choose-end"))
    assert (diagram.key, diagram.name) == ("case", "case")
    assert (call.kind, call.name, call.documentation) == ("userTask", "Call the customer", "Ring them.")
    assert (call.form_key, call.properties, call.names) == ("call", {"queue": "scams"}, {"due_at"})
    assert (hold.action, hold.arguments, hold.names) == ("hold", ("amount", "reason"), {"total", "fee"})
    assert (tell.action, rule.table, rule.result_variable) == ("notify", "triage", "verdict")
    assert (last.kind, last.names) == ("sequenceFlow", {"verdict"})


def test_a_role_is_the_candidate_group_or_else_the_innermost_lane():
    lanes = lane(" Analyst ", "a b c sub", f"<childLaneSet>{lane('Team Lead', 'b')}</childLaneSet>")
    steps = tag("userTask", "a") + tag("userTask", "b") + user("c", c_candidateGroups="Compliance")
    inside = subprocess("sub", tag("userTask", "d"), path("sub_start d sub_end"))
    elements = draw(f"<laneSet>{lanes}</laneSet>", steps, inside, path("start a b c sub end")).elements
    assert [elements[id].role for id in "abcd"] == ["analyst", "team lead", "compliance", "analyst"]


def test_form_fields_come_with_typed_defaults():
    fields = form(
        field("note", constraint("required"), label="Note"),
        field("tries", type="long", defaultValue="3"),
        field("sure", type="boolean", defaultValue="false"),
        field("on", type="date", defaultValue="2030-01-31"),
        field("how", '<camunda:value id="sms" name="By text"/><camunda:value id="post"/>', type="enum"),
    )
    assert draw(user("call", fields), path("start call end")).elements["call"].fields == (
        FormField("note", "Note", "string", required=True),
        FormField("tries", "tries", "long", default=3),
        FormField("sure", "sure", "boolean", default=False),
        FormField("on", "on", "date", default=date(2030, 1, 31)),
        FormField("how", "how", "enum", choices=(("sms", "By text"), ("post", "post"))),
    )


def test_what_is_only_drawing_is_ignored():
    drawn = "".join(tag(kind, kind) for kind in ("textAnnotation", "group", "dataObject", "dataStoreReference"))
    pools = tag("participant", "bank", name="Scam case", processRef="case") + tag("participant", "customer")
    talk = tag("collaboration", "talk", pools + tag("messageFlow", "ring", sourceRef="customer", targetRef="end"))
    sketch = tag("process", "theirs", tag("scriptTask", "think"), isExecutable="false")
    diagram = parse_diagram(xml(drawn, path("start end"), beside=talk + sketch))
    assert (diagram.name, set(diagram.elements)) == ("Scam case", {"start", "start-end", "end"})


@pytest.mark.parametrize(
    ("step", "complaint"),
    [
        (tag("scriptTask", "x"), "Script tasks are not supported"),
        (tag("callActivity", "x"), "Call activities are not supported"),
        (tag("complexGateway", "x"), "Complex gateways are not supported"),
        (tag("subProcess", "x", triggeredByEvent="true"), "Event subprocesses are not supported"),
        (tag("subProcess", "x"), "no start event"),
        (user("x", "<multiInstanceLoopCharacteristics/>"), "Multi-instance"),
        (user("x", extended("<camunda:taskListener/>")), "Listeners"),
        (user("x", parameters({"a": "b"})), "takes no input parameters"),
        (user("x", c_assignee="someone"), "roles, not to people"),
        (user("x", c_candidateGroups="a, b"), "one role"),
        (user("x", c_dueDate="next week?"), "cannot be read"),
        (user("x", form(field("a", type="file"))), "Use one of: string"),
        (user("x", form(field("a", type="enum"))), "needs values"),
        (user("x", form(field("a", type="long", defaultValue="many"))), "must be a whole number"),
        (user("x", form(field("a", constraint("maxlength")))), "Only 'required'"),
        (user("x", form(field("a"), field("a"))), "Two form fields"),
        (tag("userTask", "x"), "in no lane"),
        (tag("serviceTask", "x", c_class="com.example.Hold"), "names no action"),
        (tag("businessRuleTask", "x", c_resultVariable="a"), "names no decision table"),
        (tag("businessRuleTask", "x", c_decisionRef="a"), "nowhere to keep its result"),
        (tag("receiveTask", "x"), "does not say which"),
        (tag("intermediateThrowEvent", "x", message("reply")), "Message events are not supported here"),
        (service("x", amount="=1 +"), "cannot be read"),
        (catch("x", "<signalEventDefinition/>"), "Signal events are not supported"),
        (catch("x", timer("PT1H") + message("reply")), "several triggers"),
        (catch("x", condition("")), "empty"),
        (catch("x", condition('"yes"')), "must give true or false"),
        (catch("x", condition("${empty notes}")), "cannot be read"),
        (catch("x", condition("${tier eq level}")), "cannot be read"),
        (catch("x", condition("${!}")), "cannot be read"),
        (catch("x", condition("__import__('os').getpid()")), "cannot be read"),
        (catch("x", "<timerEventDefinition/>"), "exactly one of"),
        (catch("x", timer("")), "has no time"),
        (catch("x", timer("=null")), "always null"),
        (catch("x", timer('=now() + duration("PT1H")')), "move with the clock"),
        *((catch("x", timer(text)), "not a usable time") for text in ("PT4X", "P4H", "pt4h", "30", "P99999999D")),
        *((catch("x", timer(text, "timeDate")), "with its offset") for text in ("2030-01-31", "2030-01-31T09:00")),
        *((catch("x", timer(text, "timeCycle")), "R3/PT1H") for text in ("R/PT0S", "R0/PT1H", "R/P1M")),
    ],
)
def test_a_faulty_step_is_named_and_its_neighbours_are_not(step, complaint):
    problems = problems_in(xml(step, path("start x end")))
    assert list(problems) == ["x"]
    assert complaint in problems["x"]


CALL = user("call") + path("start call end")
INSTANT = subprocess("a", path("a_start a_end"))
CHOOSE = xor("choose", default="choose-end") + path("start choose end")


@pytest.mark.parametrize(
    ("parts", "ids", "complaint"),
    [
        (CALL + xor("x") + path("call x"), "x", "gateway has no way out"),
        (CALL + user("x") + path("x end"), "x", "No path from the start"),
        (CALL + tag("startEvent", "x") + path("x end"), "x", "already a start event"),
        (CALL + path("call start"), "start", "No flow may lead into"),
        (CALL + terminate("stop") + path("end stop"), "end", "No flow may leave"),
        (CALL + flow("call", "nowhere", id="x"), "x", "does not join two steps"),
        (CALL + flow("call", "end", "urgent", id="x"), "x", "Only exclusive and inclusive gateways"),
        (CALL + user("call"), "call", "needs an id of its own"),
        (CALL + boundary("x", "nothing", timer("PT1H")) + path("x end"), "x", "attached to nothing"),
        (CALL + tag("intermediateThrowEvent", "x", '<linkEventDefinition name="a"/>') + path("call x"), "x", "link"),
        (CALL + user("a") + user("b") + path("call a b a"), "a b", "loop with no way out"),
        (CHOOSE + flow("choose", "end", id="x"), "x", "has no condition"),
        (CHOOSE + flow("choose", "end", "a >", id="x"), "x", "cannot be read"),
        (CHOOSE + service("a") + flow("choose", "a", "again") + path("a choose"), "choose a", "never waits"),
        (CHOOSE + INSTANT + flow("choose", "a", "again") + path("a choose"), "choose a", "never waits"),
        (xor("g", default="x") + path("start g") + flow("g", "end", "p", id="x"), "x", "default flow cannot"),
        (service("a") + boundary("x", "a", timer("PT1H")) + path("start a end") + path("x end"), "x", "never fire"),
        (tag("eventBasedGateway", "g") + user("a") + path("start g a end"), "g-a", "must lead to"),
        *(
            (
                split("g", default="g-x") + parallel("x") + path("start g x end") + flow("g", "x", "p", id="other"),
                "x",
                "never arrives",
            )
            for split in (xor, inclusive)
        ),
        (
            parallel("g") + parallel("x") + user("a") + boundary("late", "a", timer("PT1H")) + path("late end")
            + path("start g x end") + path("g a x"),
            "x",
            "never arrives",
        ),
    ],
)  # fmt: skip
def test_a_fault_in_the_drawing_is_named(parts, ids, complaint):
    problems = problems_in(xml(parts))
    assert list(problems) == ids.split()
    assert all(complaint in message for message in problems.values())


def test_an_endless_reminder_is_allowed_when_a_terminate_event_can_stop_it():
    steps = parallel("split") + user("call") + terminate("stop") + catch("pause", timer("P1D")) + service("remind")
    diagram = draw(steps, path("start split call stop"), path("split pause remind pause"), path("split end"))
    assert Run.start(diagram, Bank()).waiting_at == ["call", "pause"]


def test_every_problem_is_reported_at_once():
    problems = problems_in(
        xml(tag("userTask", "a"), tag("scriptTask", "b"), catch("c", timer("PT")), path("start b c end"))
    )
    assert set(problems) == {"a", "b", "c"}
    assert all(words in problems["a"] for words in ("no lane", "No path", "no way out"))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"<html/>", "not a BPMN 2.0 file"),
        (b"{}", "not well-formed"),
        (b'<!DOCTYPE definitions [<!ENTITY a "b">]>' + xml(path("start end")), "DOCTYPE"),
        (document(""), "no process with steps"),
        (xml(beside=tag("process", "second", user("a"), isExecutable="true")), "2 processes"),
        (xml(*(user(f"a{number}") for number in range(1000))), "more than 1000"),
        (xml("".join(f'<subProcess id="s{n}">' for n in range(100)) + "</subProcess>" * 100), "nested more than 10"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_single_process_of_a_sane_size_is_refused(content, complaint):
    assert any(complaint in message for message in problems_in(content).values())


def test_unknown_names_are_reported_with_what_to_write_instead():
    diagram = draw(
        f"<laneSet>{lane('System', 'hold rule')}</laneSet>",
        user("call", c_formKey="script") + service("hold"),
        tag("businessRuleTask", "rule", c_decisionRef="triag", c_resultVariable="a") + path("start call hold rule end"),
    )
    assert check_references(diagram, roles=["lead", "auditor"], actions=[], tables={"triage"}, forms={"script"}) == [
        Problem("call", "There is no role named 'analyst'. Choose one of: auditor, lead."),
        Problem("hold", "There is no action named 'hold'. None exists yet."),
        Problem("rule", "There is no decision table named 'triag'. Did you mean 'triage'?"),
    ]
    assert len(check_references(diagram, roles=None, actions=None, tables=None, forms=[])) == 1


def verdict_on(content):
    """The problems of a file, each of which must point at something in it; a file with none must start."""
    try:
        diagram = parse_diagram(content)
    except DefinitionError as error:
        assert error.problems
        assert all(problem.element_id.encode() in content for problem in error.problems)
        return error.problems
    run = Run.start(diagram, Bank())
    assert run.finished or run.waiting_at
    return []


@needs_miwg
def test_every_miwg_model_gets_a_verdict_and_the_plain_one_runs():
    verdicts = {file.stem: verdict_on(file.read_bytes()) for file in MIWG.glob("*.bpmn")}
    assert len(verdicts) == 21
    assert verdicts["A.1.0"] == []


@needs_miwg
def test_a_damaged_miwg_model_still_gets_a_verdict():
    dice = random.Random(0)
    for file in sorted(MIWG.glob("*.bpmn")) * 3:
        root = etree.fromstring(file.read_bytes())
        parts = [part for process in root.iter("{*}process") for part in process.iterdescendants("{*}*")]
        for part in dice.sample(parts, 6):
            names = [name for name in part.attrib if name != "id"]
            if names and dice.random() < 0.7:
                part.set(dice.choice(names), dice.choice(parts).get("id", ""))
            else:
                part.getparent().remove(part)
        verdict_on(etree.tostring(root))
