import pytest

from casework.engine.dmn import DecisionError, parse_model
from tests.engine.dmn.files import column, decision, dmn, output, table

OVERLAPPING = ["> 0 -> 20", "> 1 -> 10", "> 2 -> 30", "> 3 -> 30"]


def decide(logic, **variables):
    result = parse_model(dmn(decision(logic))).decision().evaluate(variables)
    return result.value, [rule.number for rule in result.rules]


@pytest.mark.parametrize(
    ("policy", "aggregation", "value", "rows", "unmatched"),
    [
        ("FIRST", "", 20, [1], None),
        ("PRIORITY", "", 30, [3], None),
        ("RULE ORDER", "", [20, 10, 30, 30], [1, 2, 3, 4], []),
        ("OUTPUT ORDER", "", [30, 30, 10, 20], [3, 4, 2, 1], []),
        ("COLLECT", "", [20, 10, 30, 30], [1, 2, 3, 4], []),
        ("COLLECT", "SUM", 90, [1, 2, 3, 4], None),
        ("COLLECT", "COUNT", 4, [1, 2, 3, 4], 0),
        ("COLLECT", "MIN", 10, [2], None),
        ("COLLECT", "MAX", 30, [3, 4], None),
    ],
)
def test_a_hit_policy_gives_its_value_and_the_rows_behind_it(policy, aggregation, value, rows, unmatched):
    logic = table(policy, OVERLAPPING, outputs=output(values="30, 10, 20"), aggregation=aggregation)
    assert decide(logic, x=4) == (value, rows)
    assert decide(logic) == (unmatched, [])


@pytest.mark.parametrize("policy", ["UNIQUE", ""])
def test_unique_is_the_default_and_names_the_rows_that_overlap(policy):
    assert decide(table(policy, OVERLAPPING), x=1) == (20, [1])
    with pytest.raises(DecisionError, match=r"rows 1 \(r1\), 2 \(r2\) and 3 \(r3\) match, but .* UNIQUE"):
        decide(table(policy, OVERLAPPING), x=3)


def test_any_needs_its_rows_to_agree():
    logic = table("ANY", ["> 0 -> 1", "> 1 -> 1.0", "> 2 -> true"])
    assert decide(logic, x=2) == (1, [1, 2])
    with pytest.raises(DecisionError, match="match with different results"):
        decide(logic, x=3)


def test_priority_goes_by_the_leftmost_ranked_column_and_puts_null_last():
    outputs = output("note") + output("a", '"high", "low"') + output("b", "> 5, <= 5")
    rows = ["- -> 1 | | 9", '- -> 2 | "low" | 9', '- -> 3 | "high" | 1', '- -> 4 | "high" | 9']
    assert decide(table("OUTPUT ORDER", rows, outputs=outputs))[1] == [4, 3, 2, 1]


@pytest.mark.parametrize(("policy", "value"), [("FIRST", {"a": 2, "b": None}), ("RULE ORDER", [{"a": 2, "b": None}])])
def test_defaults_stand_in_when_no_row_matches(policy, value):
    logic = table(policy, ["0 -> 0 | 0"], outputs=output("a", default="x + 1") + output("b"))
    assert decide(logic, x=1) == (value, [])


def test_an_input_outside_its_values_is_an_error_but_an_unknown_one_is_not():
    logic = table("FIRST", ["- -> 1"], inputs=column("x", values='"a", "b"'))
    assert decide(logic) == (1, [1])
    with pytest.raises(DecisionError, match='x is "c", but its allowed values are "a", "b"'):
        decide(logic, x="c")


def test_an_output_outside_its_values_is_an_error():
    with pytest.raises(DecisionError, match="row 1: out is 3, but its allowed values are 1, 2"):
        decide(table("FIRST", ["- -> x"], outputs=output(values="1, 2")), x=3)


def test_text_cannot_be_summed():
    with pytest.raises(DecisionError, match=r'the SUM of \["a"\], from row 1'):
        decide(table("COLLECT", ['- -> "a"'], aggregation="SUM"))


def test_each_input_is_read_once():
    asked = []

    class Facts(dict):
        def get(self, name):
            asked.append(name)

    logic = table("FIRST", ["1 | 1 -> 1", "2 | - -> 2", "- | 3 -> 3"], inputs=column("x") + column("y"))
    parse_model(dmn(decision(logic))).decision().evaluate(Facts())
    assert asked == ["x", "y"]


def test_changing_a_result_does_not_change_the_next():
    chosen = parse_model(dmn(decision(table("FIRST", ["- -> [1]"])))).decision()
    chosen.evaluate({}).value.append(2)
    assert chosen.evaluate({}).value == [1]
