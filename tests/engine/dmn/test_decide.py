import subprocess
import sys

import pytest

from casework.config.standalone.decide import main
from tests.engine.dmn.files import column, decision, dmn, input_data, literal, output, table, text

CLOCKS = decision(
    table(
        "FIRST",
        ['- | - -> raised_at + duration("PT2H") | amount * 3'],
        inputs=column("raised_at", "dateTime") + column("amount", "number"),
        outputs=output("due") + output("triple"),
    )
)


@pytest.fixture
def run(tmp_path, capsys):
    def decide(content, *arguments):
        (tmp_path / "model.dmn").write_bytes(content)
        return main([str(tmp_path / "model.dmn"), *arguments]), *capsys.readouterr()

    return decide


@pytest.mark.parametrize("amount", ["12345678901234567890.10", '"12345678901234567890.10"'])
def test_numbers_are_exact_and_text_becomes_what_its_column_says(run, amount):
    given = f'{{"raised_at": "2026-10-04T01:30:00@Australia/Sydney", "amount": {amount}}}'
    printed = '{"due": "2026-10-04T04:30:00+11:00", "triple": 37037036703703703670.30}\n'
    assert run(dmn(CLOCKS), "--input", given) == (0, printed, "")


def test_input_data_is_read_through_its_item_definition(run):
    types = """<itemDefinition name="tLoans" isCollection="true">
        <itemComponent name="start"><typeRef>feel:date</typeRef></itemComponent>
        <itemComponent name="term"><typeRef>tTerm</typeRef></itemComponent>
    </itemDefinition><itemDefinition name="tTerm"><typeRef>yearMonthDuration</typeRef></itemDefinition>"""
    content = dmn(types, input_data("loans", "tLoans"), decision(literal("for l in loans return l.start + l.term")))
    assert run(content, "--input", '{"loans": [{"start": "2026-01-31", "term": "P1M"}]}') == (0, '["2026-02-28"]\n', "")


def test_a_column_types_the_path_it_reads(run):
    content = dmn(decision(table("FIRST", ['< @"12:00:00" -> "early"'], inputs=column("call.at", "time"))))
    assert run(content, "--input", '{"call": {"at": "09:00:00"}}') == (0, '"early"\n', "")


def test_a_value_outside_its_types_list_is_rejected(run):
    tier = f'<itemDefinition name="t"><typeRef>number</typeRef>{text("allowedValues", "[0..3]")}</itemDefinition>'
    content = dmn(tier, input_data("tier", "t"), decision(literal("tier")))
    assert run(content, "--input", '{"tier": 4}') == (1, "", "tier is 4, but its allowed values are [0..3].\n")


def test_a_misspelt_input_is_pointed_out(run):
    status, _, message = run(dmn(CLOCKS), "--input", '{"Amount": 1, "other": 2}')
    assert (status, message) == (0, 'Warning: The decision does not read "Amount". Did you mean "amount"?\n')


@pytest.mark.parametrize(
    ("content", "arguments", "status", "message"),
    [
        (dmn(CLOCKS), ["--input", '{"raised_at": "soon"}'], 1, 'raised_at: "soon" is not a date and time'),
        (dmn(CLOCKS), ["--input", '{"amount": "lots"}'], 1, 'amount: "lots" is not a number'),
        (dmn(decision(table("UNIQUE", ["- -> 1", "- -> 2"]))), ["--input", "{}"], 1, "rows 1 (r1) and 2 (r2) match"),
        (dmn(decision(literal("1 +"))), ["--input", "{}"], 1, "d: The expression in"),
        (dmn(CLOCKS), [], 2, "--input"),
        (dmn(CLOCKS), ["--input", "{"], 2, "not valid JSON"),
        (dmn(CLOCKS), ["--input", '{"amount": NaN}'], 2, "NaN is not a number"),
        (dmn(CLOCKS), ["--input", '{"amount": 1e99999999999999999999}'], 2, "too large"),
        (dmn(CLOCKS), ["--input", "[" * 500 + "]" * 500], 2, "nested too deeply"),
        (dmn(CLOCKS), ["--input", "[]"], 2, "give a JSON object"),
        (dmn(CLOCKS), ["--input", "{}", "--decision", "other"], 2, 'Name one of: "d"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failure_prints_only_its_cause(run, content, arguments, status, message):
    code, printed, error = run(content, *arguments)
    assert (code, printed) == (status, "")
    assert message in error


def test_a_missing_file_is_wrong_usage(tmp_path, capsys):
    assert main([str(tmp_path / "absent.dmn"), "--input", "{}"]) == 2
    assert "cannot read" in capsys.readouterr().err


def test_the_command_loads_no_django():
    script = "import sys, casework.config.standalone.decide; sys.exit('django' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
