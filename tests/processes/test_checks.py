import pytest

from casework import shipped
from casework.config.standalone import lint
from casework.engine.problems import DefinitionError
from casework.processes import checks, definitions, policy
from tests import bank
from tests.engine.bpmn import drawing
from tests.engine.bpmn.drawing import boundary, catch, flow, message, parallel, path, tag, timer, user, xor
from tests.engine.dmn.files import column, decision, dmn, output, table
from tests.processes.drawing import act, ask, close, field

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
        (
            "tier.dmn",
            ("<text>overseas<", "<text>abroad<"),
            'in_overseas: The input "Payee overseas": “abroad” is not a fact',
        ),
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


def verdict(content, **tables):
    found = checks.review(content, tables=policy.shipped_tables() | tables)
    return [str(problem) for problem in found.problems], [str(warning) for warning in found.warnings]


def own_table(rows, inputs="amount", key="risk", hit="FIRST", outputs=None):
    return dmn(decision(table(hit, rows, inputs="".join(map(column, inputs.split())), outputs=outputs), key))


def tier_table(inputs, *rows):
    return own_table(rows, inputs, "tier", outputs=output("tier"))


@pytest.mark.parametrize(
    ("fact", "cell", "problem"),
    [
        ("overseas", '"yes"', 'r1c1: Row 1, column "overseas": overseas is true or false, so it cannot be compared'),
        ("amount", '> "5000"', "Write a number, with no quotes."),
        ("priority", '"low", "High"', 'priority is never "High". Did you mean "high"?'),
        ("payee_type", 'not("cripto")', 'Did you mean "crypto"?'),
        ("priority", "high", 'r1c1: Row 1, column "priority": “high” is not a fact that Casework gives this table. If'),
        ("amout", "> 5", 'in-amout: The input "amout": “amout” is not a fact that Casework gives this table. Did you'),
        ("amount", '? > 5 and priority = "urgent"', 'priority is never "urgent". It is one of: "low"'),
        ("amount", "-", "r2: Row 2 is never used"),
    ],
)
def test_a_cell_that_cannot_fit_its_fact_is_named_once(fact, cell, problem):
    (found,), _ = verdict(tier_table(fact, f"{cell} -> 2", "- -> 1"))
    assert problem in found


def test_a_table_with_no_row_for_some_facts_is_a_warning_with_an_example():
    assert verdict(tier_table("amount", "< 5 -> 1", ">= 5 -> 2")) == (
        [],
        [
            "tier: No row matches when amount is unknown. Such an alert goes to a lead. "
            "Add a last row with a dash in every cell."
        ],
    )
    assert verdict(tier_table("decision", '"call" -> 1', '"skip" -> 2')) == ([], [])


def test_a_dash_as_a_needed_result_and_an_example_with_an_unknown_fact_are_refused():
    assert verdict(tier_table("amount", "- -> -"))[0] == ["r1: Row 1: tier must be 0, 1, 2 or 3."]
    problems, _ = verdict(bank.edited("tier.dmn", ('given name="overseas"', 'given name="oversea"'), examples=True))
    assert any("gives “oversea”" in problem and "Did you mean “overseas”?" in problem for problem in problems)


def test_the_readers_warnings_and_a_guess_at_an_uncalled_tables_facts_are_passed_on():
    problems, warnings = verdict(own_table(["> 5 -> 3"], "amout", outputs=output(values="1, 2")))
    assert not problems and "Did you mean “amount”?" in warnings[0] and "will fail when it matches" in warnings[1]


def choosing(*conditions, before=None, default=True):
    """A step, then a gateway whose flows all lead to closing the case."""
    ways = [flow("choose", "close", when, id=f"way{number}") for number, when in enumerate(conditions)]
    ways += [flow("choose", "close", id="otherwise")] if default else []
    gateway = xor("choose", default="otherwise") if default else xor("choose")
    return drawing.xml(before or user("step"), gateway, close(), path("start step choose"), *ways, path("close end"))


def through(*steps):
    """`step`, then closing the case."""
    return drawing.xml(*steps, close(), path("start step close end"))


RISK = field("risk", "high", "low")
CALL_TABLE = tag("businessRuleTask", "step", c_decisionRef="risk", c_resultVariable="found")
SIDE_PATH = (parallel("split"), user("step"), user("side"), close(), path("start split step close end"))


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (choosing("teir = 1"), "way0: Nothing gives “teir” a value. Did you mean “tier”?"),
        (choosing('priority = "hihg"'), 'way0: priority is never "hihg". Did you mean "high"?'),
        (choosing("${mandatory == 'yes'}"), "way0: mandatory is true or false, so it cannot be compared"),
        (choosing('risk in ("low", "mid")', before=ask("step", RISK)), 'way0: risk is never "mid". It is one of'),
        (choosing('outcome = "scams"', before=user("step", c_formKey="decision")), 'way0: outcome is never "scams"'),
        (choosing("tier"), "way0: tier is a number, not true or false."),
        (choosing("tier + 1"), "way0: A condition must give true or false."),
        (choosing('rules = "RUL-1"'), 'Use list contains(rules, "RUL-1").'),
        (
            choosing("amount > 5", "amount <= 5", default=False),
            "choose: This gateway has no way out when amount is unk",
        ),
        (choosing("tier < 2", "tier > 2", default=False), "choose: This gateway has no way out when tier is 2."),
        (choosing("odd(tier)", "even(tier)", default=False), "choose: This gateway has no way out if none"),
        (
            drawing.xml(
                *(ask("step", RISK), boundary("late", "step", timer("PT1H")), xor("choose"), close()),
                *(path("start step choose"), path("late choose"), path("close end")),
                *(flow("choose", "close", f'risk = "{value}"', id=value) for value in ("high", "low")),
            ),
            "choose: This gateway has no way out when risk is unknown.",
        ),
        (through(ask("step", field("do"))), "step: The page of a task uses the name “do” itself."),
        (through(ask("step", field("my risk"))), "step: A form field cannot have the id “my risk”."),
        (through(ask("step", field("tier"))), "step: “tier” is a fact that Casework gives"),
        (through(ask("step", field("note"), c_formKey="decision")), "step: The form 'decision' already has “note”."),
        (through(user("step", c_formKey="recall_stop")), "step: The form 'recall_stop' belongs to the recall diagram"),
        (through(act("step", "send_chaser")), "step: The action 'send_chaser' belongs to the recall diagram"),
        (through(act("step", "close_case", outcome="fine")), 'step: The parameter outcome must be "legitimate"'),
        (through(act("step", "raise_tier", tier="=7")), "step: The parameter tier must be 0, 1, 2 or 3"),
        (through(act("step", "close_case", outcome="=priority")), "step: The parameter outcome must be"),
        (through(user("step", c_candidateGroups="frontline")), "step: The frontline role cannot do the tasks"),
        (through(catch("step", message("reply"))), "step: Nothing in Casework sends the message 'reply'"),
        (through(catch("step", timer("=tier"))), "step: tier is a number, but a time must be"),
        (
            through(
                user("step"), boundary("late", "step", timer("PT1H")), tag("endEvent", "early"), path("late early")
            ),
            "early: The diagram can end here without closing the case.",
        ),
        (
            drawing.xml(*SIDE_PATH, drawing.terminate("stop"), path("split side stop")),
            "stop: The diagram can end here without closing the case.",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_diagram_that_could_not_work_is_refused_for_that_alone(content, problem):
    (found,), _ = verdict(content)
    assert problem in found


@pytest.mark.parametrize(
    "content",
    [
        choosing("mandatory", "not(mandatory)", default=False),
        choosing("tier <= 1", "tier >= 2", default=False),
        choosing('risk = "high"', 'risk = "low"', before=ask("step", RISK), default=False),
        through(act("step", "raise_tier", tier="2")),
        drawing.xml(*SIDE_PATH, path("split side end")),
        drawing.xml(
            *SIDE_PATH,
            *(catch("closed", drawing.condition('status = "closed"')), drawing.terminate("stop")),
            path("split side closed stop"),
        ),
    ],
    ids=lambda value: "",
)
def test_a_diagram_that_only_looks_risky_passes(content):
    assert verdict(content) == ([], [])


def test_a_message_that_only_offers_another_path_is_a_warning():
    content = through(user("step"), boundary("told", "step", message("reply")), path("told close"))
    assert verdict(content) == (
        [],
        ["told: Nothing in Casework sends the message 'reply', so this path is never taken."],
    )


def test_faults_of_structure_do_not_hide_the_others():
    steps = tag("scriptTask", "script"), user("step", c_candidateGroups="boss"), act("lost", "ring"), xor("choose")
    content = drawing.xml(*steps, path("start script step choose"), flow("choose", "end", "teir = 1"))
    problems = "\n".join(verdict(content)[0])
    for words in ("Script tasks", "no role named 'boss'", "no action named 'ring'", "“teir”", "lost: No path"):
        assert words in problems


@pytest.mark.parametrize(
    ("called", "condition", "problem"),
    [
        (own_table(["- -> true"], "score"), "found", "step: The table “risk” reads “score”, and nothing gives it"),
        (own_table(['"top" -> true'], "priority"), "found", 'step: In the table “risk”: Row 1, column "priority"'),
        (own_table(["- -> true"]), "found.out", "way0: found is true or false, so it has no part called out."),
        (own_table(["- -> true"], hit="COLLECT"), "found", "way0: found is a list, not true or false."),
        (own_table(["- -> 1 | 2"], outputs=output("a") + output("b")), "found = 1", "such as found.a."),
        (own_table(["- -> 1 | 2"], outputs=output("a") + output("b")), "found.c = 1", "It has: a, b."),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_diagram_must_fit_the_table_that_it_calls(called, condition, problem):
    (found,), _ = verdict(choosing(condition, before=CALL_TABLE), risk=policy.parse("dmn", called))
    assert problem in found


@pytest.mark.parametrize(("fact", "result", "words"), [("score", "true", "reads “score”"), ("amount", "1", "a number")])
def test_a_new_version_of_a_table_must_fit_the_live_diagram_that_calls_it(fact, result, words):
    live = [policy.parse("bpmn", choosing("found", before=CALL_TABLE))]
    assert not checks.check(own_table(["- -> true"]), tables={}, diagrams=live).warnings
    with pytest.raises(DefinitionError, match=f"risk: This would break .* in the live diagram .*{words}"):
        checks.check(own_table([f"- -> {result}"], fact), tables={}, diagrams=live)


def test_the_shipped_files_have_neither_problems_nor_warnings(capsys):
    files = [*shipped.folder("workflows").rglob("*.*"), *(shipped.folder("templates") / "letters").glob("*.txt")]
    assert lint.main(list(map(str, files))) == 0
    assert capsys.readouterr().out.splitlines() == [f"{file}: fit to publish" for file in files]


def test_lint_fails_for_a_problem_but_not_for_a_warning(tmp_path, capsys):
    (doubtful := tmp_path / "tier.xml").write_bytes(tier_table("amount", "< 5 -> 1"))
    assert lint.main([str(doubtful)]) == 0
    assert f"{doubtful}: warning: tier: No row matches when amount is 5." in capsys.readouterr().out
    (faulty := tmp_path / "case.bpmn").write_bytes(choosing("teir = 0"))
    assert lint.main([str(faulty)]) == lint.main([str(tmp_path)]) == 1
    assert f"{faulty}: way0: Nothing gives" in capsys.readouterr().out


def test_lint_checks_files_against_each_other_in_any_order(tmp_path):
    (diagram := tmp_path / "a.xml").write_bytes(choosing("found", before=CALL_TABLE))
    (called := tmp_path / "b.xml").write_bytes(own_table(["- -> true"]))
    assert (lint.main([str(diagram)]), lint.main([str(diagram), str(called)])) == (1, 0)
