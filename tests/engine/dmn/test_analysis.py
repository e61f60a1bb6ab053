import random
import re
from datetime import date
from decimal import Decimal
from itertools import product

import pytest

from casework.engine import feel
from casework.engine.dmn import DecisionError, boxes, parse_model
from casework.engine.dmn.analysis import analyse
from casework.engine.feel.kinds import Kind
from tests.engine.dmn.files import column, decision, dmn, output, table

NUMBER = {"x": Kind("number")}


def compiled(policy, rows, **columns):
    return parse_model(dmn(decision(table(policy, rows, **columns)))).decision()


def problems(policy, rows, kinds=NUMBER, **columns):
    return [str(problem) for problem in analyse(compiled(policy, rows, **columns), kinds).problems]


@pytest.mark.parametrize(
    ("policy", "rows", "problem"),
    [
        ("UNIQUE", ["<= 5 -> 1", ">= 5 -> 2"], "r2: Row 2 and row 1 both match, for example when x is 5."),
        ("UNIQUE", ["< 5.1 -> 1", "> 5 -> 2"], "when x is 5.05."),
        ("UNIQUE", ["not(1) -> 1", "null -> 2"], "when x is unknown."),
        ("UNIQUE", ["even(?) -> 1", "even(?) -> 2"], "r2: Row 2 and row 1 both match"),
        ("UNIQUE", ["> limit -> 1", "- -> 2"], "whenever row 1 matches, so does row 2"),
        ("ANY", ["< 9 -> 1", "> 5 -> 1", "> 7 -> 2"], "r3: Row 3 and row 1 both match, for example when x is 8."),
        ("FIRST", ["[5..1] -> 1"], "r1: Row 1 can never match"),
        ("FIRST", ["> 5 -> 1", "> 9 -> 2"], "r2: Row 2 is never used: whenever it matches, row 1 matches first."),
        ("FIRST", ["< 5 -> 1", "5 -> 1", "> 5 -> 1", "[1..9] -> 2"], "row 1, 2 or 3 matches first"),
        ("FIRST", ["odd(?) -> 1", "odd(?) -> 2"], "r2: Row 2 is never used"),
        ("FIRST", ["[1, 2] -> 1", "2 -> 2"], "r2: Row 2 is never used"),
        ("RULE ORDER", ["1, 2 -> 1", "2, 1 -> 1"], "r2: Row 2 repeats row 1."),
    ],
)
def test_a_faulty_row_is_named(policy, rows, problem):
    (found,) = problems(policy, rows)
    assert problem in found


@pytest.mark.parametrize(
    ("policy", "rows"),
    [
        ("UNIQUE", ["odd(?) -> 1", "even(?) -> 2"]),
        ("UNIQUE", ["? < 3 -> 1", "> 5 -> 2"]),
        ("ANY", ["< 9 -> 2", "> 5 -> 1 + 1"]),
        ("FIRST", ["< 5 -> 1", ">= 5 -> 2", "- -> 3"]),
        ("COLLECT", ["> 5 -> 1", "> 9 -> 1"]),
    ],
)
def test_sound_rows_are_not_accused(policy, rows):
    assert problems(policy, rows) == []


def test_dates_have_nothing_between_two_days_and_durations_do():
    assert problems("UNIQUE", ['< @"2030-01-02" -> 1', '> date("2030-01-01") -> 2'], {}) == []
    assert '@"P1DT1M"' in problems("UNIQUE", ['< @"P2D" -> 1', '> @"PT24H" -> 2'], {})[0]
    same_moment = ['>= @"2030-01-01T10:00:00+10:00" -> 1', '@"2030-01-01T00:00:00Z" -> 2']
    assert "never used" in problems("FIRST", same_moment, {})[0]


def test_under_priority_a_row_is_hidden_by_a_better_result_further_down():
    ranked = output(values="2, 1")
    assert problems("PRIORITY", ["> 9 -> 1", "> 5 -> 2"], outputs=ranked)[0].startswith("r1: Row 1 is never used")
    assert problems("PRIORITY", ["> 5 -> 1", "> 9 -> 2"], outputs=ranked) == []


def test_two_columns_on_one_fact_and_a_list_of_values_narrow_a_row():
    assert "passes > 9 and < 5" in problems("FIRST", ["> 9 | < 5 -> 1"], inputs=column("x") * 2)[0]
    assert "can never match" in problems("FIRST", ["7 -> 1"], inputs=column("x", values="[1..5]"))[0]


def test_an_overlap_on_a_calculated_column_that_may_not_happen_is_only_a_warning():
    found = analyse(compiled("UNIQUE", ["< 5 | - -> 1", "- | true -> 2"], inputs=column("x") + column("x > 9")), NUMBER)
    assert (found.problems, [warning.element_id for warning in found.warnings]) == ([], ["r2"])


CELLS = {
    "n": [
        "-",
        "-",
        "< 2",
        "<= 2",
        "> 1",
        ">= 3",
        "[1..3)",
        "(2..1]",
        "1, 3",
        "not(2)",
        "not([1..2])",
        "null",
        "!= null",
    ],
    "t": ["-", "-", '"a"', '"a", "b"', 'not("a")', 'not("b", null)', '!= "b"', "null", '"b", 2'],
    "f": ["-", "-", "true", "false", "not(true)", "null", "true, null"],
    "d": ["-", "-", "-", '< @"2030-01-02"', '> @"2030-01-01"', 'not(@"2030-01-02")'],
}
OPAQUE = ["odd(?)", "? > 2", "even(?), 3"]
VALUES = {
    "n": [None, *(Decimal(half) / 2 for half in range(1, 8))],
    "t": [None, "a", "b", "z"],
    "f": [None, True, False],
    "d": [None, *(date(2030, 1, day) for day in (1, 2, 3))],
}
KINDS = {"n": Kind("number"), "t": Kind("text"), "f": Kind("flag"), "d": Kind("date")}


def test_the_analysis_agrees_with_trying_every_fact():
    """Exactly, where every cell can be sampled. With other cells, or facts of unknown kinds, it accuses no more."""
    accusations = 0
    for seed in range(160):
        dice = random.Random(seed)
        policy, is_exact = dice.choice(["UNIQUE", "ANY", "FIRST", "PRIORITY"]), seed % 4 > 0
        names = ["n", *dice.sample("tfd", dice.randint(0, 2))]
        cells = CELLS if is_exact else CELLS | {"n": CELLS["n"] + OPAQUE * 2}
        rows = [([dice.choice(cells[name]) for name in names], dice.randint(1, 2)) for _ in range(dice.randint(2, 7))]
        written = [f"{' | '.join(conditions)} -> {result}" for conditions, result in rows]
        tried = compiled(policy, written, inputs="".join(map(column, names)), outputs=output(values="2, 1"))
        every = [dict(zip(names, values, strict=True)) for values in product(*(VALUES[name] for name in names))]
        tests = [list(map(feel.compile_unary_tests, conditions)) for conditions, _ in rows]
        hits = [
            {at for at, facts in enumerate(every) if all(map(lambda test, name: test(facts[name]), row, names))}
            for row in tests
        ]
        faulty = {at for at, row in enumerate(hits) if not row}
        if policy in ("FIRST", "PRIORITY"):
            faulty = set(range(len(rows))) - {r.number - 1 for facts in every for r in tried.evaluate(facts).rules}
        for later, earlier in ((a, b) for a in range(len(rows)) for b in range(a) if policy in ("UNIQUE", "ANY")):
            clash = policy == "UNIQUE" or rows[later][1] != rows[earlier][1] or hits[later] == hits[earlier]
            if clash and hits[later] & hits[earlier]:
                faulty.add(later)
        found = analyse(tried, KINDS if seed % 8 else {})
        accused = {int(problem.element_id[1:]) - 1 for problem in found.problems}
        accusations += len(accused)
        # An overlap is claimed for a row that lies inside another, even if it can never match.
        assert accused <= faulty or (not is_exact and policy in ("UNIQUE", "ANY") and not all(hits)), (seed, written)
        if is_exact:
            repeats = {at for at in faulty - accused if policy == "ANY" and hits[at] in hits[:at]}
            assert accused | repeats == faulty, (seed, written)
            assert bool(found.gap) == (len(set().union(*hits)) < len(every)), (seed, written)
            for problem in found.problems:
                if example := re.search(r"when (.*)\. The hit", problem.message):
                    pairs = (pair.replace("unknown", "null").split(" is ") for pair in example[1].split(" and "))
                    with pytest.raises(DecisionError, match=problem.element_id):
                        tried.evaluate({name: feel.compile_expression(text)() for name, text in pairs})
    assert accusations > 200


def test_a_thousand_rows_are_all_compared():
    rows = [f'[{n // 10}..{n // 10 + 1}) | "r{n % 10}" -> {n}' for n in range(999)] + ['[0..99) | "r3", "r4" -> 0']
    found = analyse(compiled("FIRST", rows, inputs=column("x") + column("y")), NUMBER)
    assert ([problem.element_id for problem in found.problems], found.warnings) == (["r1000"], [])


def test_a_comparison_that_runs_out_of_work_says_so(monkeypatch):
    monkeypatch.setattr(boxes, "MAX_WORK", 200)
    found = analyse(compiled("FIRST", [f"{n} -> 1" for n in range(50)]), NUMBER)
    assert not found.problems and "The check stopped at row" in found.warnings[0].message
