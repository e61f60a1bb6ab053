"""Nothing written in a diagram is ever run as Python."""

import builtins

from casework.engine.bpmn import Run, parse_diagram
from tests.engine.bpmn.drawing import (
    Bank,
    boundary,
    condition,
    flow,
    message,
    parameters,
    path,
    service,
    tag,
    timer,
    user,
    xml,
    xor,
)

CORRELATION = (
    '<correlationProperty id="customer"><correlationPropertyRetrievalExpression messageRef="message_reply">'
    "<messagePath>1 / 0</messagePath></correlationPropertyRetrievalExpression></correlationProperty>"
    '<collaboration id="talk"><correlationKey id="key" name="key">'
    "<correlationPropertyRef>customer</correlationPropertyRef></correlationKey></collaboration>"
)
EVERY_KIND_OF_EXPRESSION = xml(
    user("call", parameters(outputs={"tries": "=1 + 1"}), c_dueDate="=pause"),
    boundary("late", "call", timer("=pause")) + boundary("owed", "call", condition("tier > 5")),
    boundary("told", "call", message("reply"), interrupts=False),
    service("log", text="1 / 0", value="${tier}") + xor("choose") + flow("choose", "end", "tries = 2"),
    tag("businessRuleTask", "rule", c_decisionRef="triage", c_resultVariable="result"),
    path("start call log rule choose") + path("late end") + path("owed end") + path("told end"),
    beside=CORRELATION,
)


def work_a_case():
    diagram, bank = parse_diagram(EVERY_KIND_OF_EXPRESSION), Bank({"log": dict, "triage": bool}, tier=1, pause="PT1H")
    run = Run.load(diagram, Run.start(diagram, bank).dump(), bank)
    run.send("reply", {"customer": "1 / 0"})
    run.refresh()
    run = Run.load(diagram, run.dump(), bank)
    run.complete(run.tasks[0].id, {})
    return run


def test_nothing_reaches_eval_exec_or_compile_even_after_loading_or_through_a_correlation(monkeypatch):
    work_a_case()  # lazy imports call exec themselves
    calls = []
    with monkeypatch.context() as patch:
        for name in ("eval", "exec", "compile"):
            patch.setattr(builtins, name, lambda source, *arguments, **options: calls.append(source))
        run = work_a_case()
    assert calls == []
    assert run.finished
    assert run.variables == {"customer": "1 / 0", "tries": 2, "text": "1 / 0", "value": 1, "result": True}
