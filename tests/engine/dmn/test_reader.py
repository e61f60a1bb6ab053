import pytest

from casework.engine.dmn import DecisionError, Rule, parse_model
from casework.engine.problems import DefinitionError
from tests.engine.dmn.files import DMN_1_3, column, decision, dmn, input_data, knowledge, literal, output, table, text


def problems(content):
    with pytest.raises(DefinitionError) as error:
        parse_model(content)
    return [str(problem) for problem in error.value.problems]


def entry(name, logic):
    return f'<contextEntry><variable name="{name}"/>{logic}</contextEntry>'


@pytest.mark.parametrize(
    "namespace",
    [
        "http://www.omg.org/spec/DMN/20151101/dmn.xsd",
        "http://www.omg.org/spec/DMN/20180521/MODEL/",
        "https://www.omg.org/spec/DMN/20191111/MODEL/",
        "https://www.omg.org/spec/DMN/20211108/MODEL/",
        "https://www.omg.org/spec/DMN/20230324/MODEL/",
    ],
)
def test_every_version_of_dmn_is_read(namespace):
    assert parse_model(dmn(decision(literal("1 + 1")), namespace=namespace)).decision().evaluate({}).value == 2


def test_elements_left_in_the_models_own_namespace_are_read():
    content = dmn(decision(literal("2")), namespace="urn:own")
    content = content.replace(b' id="model"', f' namespace="urn:own" xmlns:semantic="{DMN_1_3}"'.encode())
    assert parse_model(content).decision().evaluate({}).value == 2


def test_rows_with_one_id_are_warned_of_since_an_editor_would_drop_one():
    logic = table("FIRST", ['> 5 -> "a"', ' -> "b"']).replace('id="r2"', 'id="r1"')
    (warning,) = parse_model(dmn(decision(logic))).warnings
    assert 'Several parts of the table have the id "r1"' in str(warning)


def test_a_table_describes_itself():
    logic = table("FIRST", ["> limit -> fee", ' -> "b"'])
    logic = logic.replace('id="r1">', 'id="r1"><description>Large</description>')
    logic = logic.replace('id="r2">', 'id="r2">' + text("annotationEntry", "The rest"))
    chosen = parse_model(dmn(decision("<description>Why</description>" + logic, name="Fees"))).decision("Fees")
    assert (chosen.id, chosen.description, chosen.hit_policy) == ("d", "Why", "FIRST")
    assert chosen.names == {"x", "limit", "fee"}
    assert [(each.label, each.expression) for each in chosen.inputs] == [("x", "x")]
    assert [(each.name, each.label) for each in chosen.outputs] == [("out", "out")]
    assert chosen.rules == (Rule("r1", 1, "Large", ("> limit",), ("fee",)), Rule("r2", 2, "The rest", ("-",), ('"b"',)))


def test_the_top_decision_is_chosen_and_sees_those_it_requires():
    model = parse_model(
        dmn(
            decision(literal("Pre-check + Years in service"), "top", requires=["low"]),
            decision(literal("x * 2"), "low", "Pre-check"),
            input_data("Years in service", "number"),
        )
    )
    assert model.decision().names == {"x", "Years in service"}
    assert model.decision().evaluate({"x": 2, "Years in service": 1, "Pre-check": 99}).value == 5


def test_a_camunda_table_is_known_by_its_id_and_its_outputs():
    low = decision(table("FIRST", ["1 -> 10 | 20"], outputs=output("a") + output("b")), "low", "Lower table")
    top = parse_model(dmn(low, decision(literal("low.a + b"), requires=["low"]))).decision()
    assert [top.evaluate({"x": x}).value for x in (1, 2)] == [30, None]


@pytest.mark.parametrize(("name", "message"), [(None, "several decisions"), ("c", 'no decision called "c"')])
def test_an_unclear_choice_lists_the_decisions(name, message):
    model = parse_model(dmn(decision(literal("1"), "a", "A"), decision(literal("2"), "b", "B")))
    with pytest.raises(DecisionError, match=rf'{message}. Name one of: "A" \(id a\), "B" \(id b\)'):
        model.decision(name)


def test_knowledge_is_called_from_text_and_from_an_invocation_with_dotted_parameters():
    band = knowledge("Band", ["person.age"], table("UNIQUE", ["< 18 -> 1", ">= 18 -> 2"], inputs=column("person.age")))
    binding = f'<binding><parameter name="person.age"/>{literal("person.age")}</binding>'
    logic = f"<list><invocation>{literal('Band')}{binding}</invocation>{literal('Band(5)')}</list>"
    chosen = parse_model(dmn(band, decision(logic, knows=["Band"]))).decision()
    assert chosen.names == {"person"}
    assert chosen.evaluate({"person": {"age": 40}}).value == [2, 1]


def test_a_boxed_context_sees_its_earlier_entries_and_may_end_in_a_result():
    rates = f'<relation><column name="rate"/><row>{literal("2")}</row><row>{literal("x")}</row></relation>'
    entries = entry("all-rates", rates) + entry("total", literal("sum(all-rates.rate)"))
    logic = f"<context>{entries}<contextEntry>{literal('total * 10')}</contextEntry></context>"
    chosen = parse_model(dmn(decision(logic))).decision()
    assert (chosen.names, chosen.evaluate({"x": 3}).value) == ({"x"}, 50)


def test_an_outputs_type_can_give_its_priorities():
    risk = f'<itemDefinition name="risk"><typeRef>string</typeRef>{text("allowedValues", "2, 1")}</itemDefinition>'
    logic = table("PRIORITY", ["- -> 1", "- -> 2"], outputs='<output typeRef="risk"/>')
    assert parse_model(dmn(risk, decision(logic))).decision().evaluate({}).value == 2


def test_every_problem_is_listed_under_its_element():
    found = problems(dmn(decision(table("BEST", ["> -> 1", "1 -> nope()", "1 | 2 -> 3"]), requires=["gone"])))
    assert [line.partition(":")[0] for line in found] == ["d", "r1c1", "r2", "r3", "t"]
    assert 'Row 1, column "x" cannot be read. At character 2' in found[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<definitions/>", "This is not a DMN file"),
        (dmn(), "model: The file has no decision"),
        (dmn(decision("")), "has no logic"),
        (dmn(decision(literal(""))), "is empty"),
        (dmn(decision("<functionDefinition/>")), "<functionDefinition> is not supported"),
        (dmn("<import/>", decision(literal("1"))), "Imports are not supported"),
        (dmn(decision(literal("1")) * 2), '2 elements have the id "d"'),
        (dmn(decision(literal("1"), requires=["d"])), '"d" requires "d". Remove'),
        (dmn(decision(f"<invocation>{literal('f')}</invocation>")), "not among its knowledge requirements"),
        (dmn(decision(text("literalExpression", "1", 'expressionLanguage="groovy"'))), "written in groovy"),
        (dmn(decision("<decisionTable/>")), "no output column"),
        (dmn(decision(table("FIRST", ["1 -> 1"], inputs=column("")))), "has no expression"),
        (dmn(decision(table("FIRST", [], aggregation="SUM"))), "SUM needs the hit policy COLLECT"),
        (dmn(decision(table("COLLECT", [], aggregation="MEAN"))), "MEAN is not an aggregation"),
        (dmn(decision(table("FIRST", [], outputs=output("a") + output("")))), "needs a name of its own"),
        (dmn(*(decision(literal("1"), f"d{n}") for n in range(501))), "more than 500 decisions"),
        (b"", "The file is empty"),
        (b"<a>\n<b></a>", "not well-formed XML, at line 2"),
        (b"<a>" + b" " * 5 * 2**20 + b"</a>", "larger than 5 MB"),
        *(
            ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'.encode(code), "DOCTYPE")
            for code in ("utf-8", "utf-16", "utf-32")
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_run_is_refused_in_plain_words(content, message):
    (found,) = problems(content)
    assert message in found


@pytest.mark.parametrize(
    ("element", "message"),
    [
        (decision(table("PRIORITY", ["- -> 1"]), "e"), "no output has one"),
        (decision(table("FIRST", ["- -> 3"], outputs=output(values="1, 2")), "e"), "Row 1 will fail when it matches"),
        (knowledge("f", ["a"], literal("a + b")), "no variable called: b"),
    ],
)
def test_a_likely_mistake_is_a_warning(element, message):
    (warning,) = parse_model(dmn(element, decision(literal("1")))).warnings
    assert message in warning.message


def test_knowledge_that_multiplies_its_calls_is_stopped():
    chain = [knowledge(f"f{n + 1}", [], literal(f"f{n}() + f{n}()"), knows=[f"f{n}"]) for n in range(60)]
    model = parse_model(dmn(knowledge("f0", [], literal("1")), *chain, decision(literal("f60()"), knows=["f60"])))
    with pytest.raises(DecisionError, match="200,000 steps"):
        model.decision().evaluate({})
