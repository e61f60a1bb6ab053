import pytest

from casework import shipped
from casework.config.standalone import lint
from casework.engine.problems import DefinitionError
from casework.processes import definitions
from tests import bank

pytestmark = pytest.mark.django_db
LOWER_TIER = ("&gt; 20000", "&gt; 100")


def propose(actor, name="tier.dmn", *changes):
    return definitions.propose_version(content=bank.edited(name, *changes or [LOWER_TIER]), reason="Why.", actor=actor)


@pytest.mark.parametrize(
    ("name", "change", "problem"),
    [
        ("case.bpmn", ('topic="request_call"', 'topic="ring"'), "choose_call: There is no action named 'ring'"),
        ("case.bpmn", ('formKey="decision"', 'formKey="verdict"'), "analyst_decide: There is no form named 'verdict'"),
        ("case.bpmn", ('name="Lead"', 'name="Boss"'), "lead_decide: There is no role named 'boss'"),
        ("case.bpmn", ("=tier = 0", "=teir = 0"), "needs__close_automatically: Nothing gives “teir” a value"),
        ("case.bpmn", ('Parameter name="tier"', 'Parameter name="level"'), "escalate: The input parameters do not fit"),
        ("case.bpmn", ('"case"', '"Process_1"'), "Process_1: Casework would never start this process"),
        ("tier.dmn", ("<text>overseas<", "<text>abroad<"), "tier: “abroad” is not a fact"),
        ("tier.dmn", ("<text>1</text>", "<text>7</text>"), "other: Row 6: tier must be 0, 1, 2 or 3"),
        (
            "tier.dmn",
            ('hitPolicy="FIRST"', 'hitPolicy="COLLECT"'),
            "tier: This table needs a hit policy that gives one row",
        ),
        ("call_or_skip.dmn", ('name="reason"', 'name="why"'), "call_or_skip: This table needs the output reason"),
        ("call_or_skip.dmn", ('"skip"', '"Skip"'), 'row_12: Row 14: decision must be "call" or "skip"'),
        (
            "thresholds.dmn",
            ("<text>1.5<", '<text>"1.5"<'),
            "thresholds: “usual_multiple” needs a value of the same kind",
        ),
        ("thresholds.dmn", ("<text>50<", "<text>0<"), "thresholds: “drip_round_multiple” must be above 0"),
        ("thresholds.dmn", ('"history_days"', '"history"'), "thresholds: Casework has no threshold called “history”"),
    ],
)
def test_a_fault_is_refused_by_element(compliance, name, change, problem):
    with pytest.raises(DefinitionError) as refusal:
        propose(compliance, name, change)
    assert any(str(found).startswith(problem) for found in refusal.value.problems), refusal.value.problems


def test_lint_passes_the_shipped_files_and_names_a_fault(tmp_path, capsys):
    assert lint.main([str(file) for file in shipped.folder("workflows").iterdir()]) == 0
    (tmp_path / "case.bpmn").write_bytes(bank.edited("case.bpmn", ("=tier = 0", "=teir = 0")))
    assert lint.main([str(tmp_path / "case.bpmn")]) == 1
    assert "needs__close_automatically" in capsys.readouterr().out
