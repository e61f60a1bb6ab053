"""Reads a <decisionTable>."""

from collections import Counter

from casework.engine.dmn.elements import Element, attribute, child, children, nearest_id, text_of
from casework.engine.dmn.source import NULL, Source
from casework.engine.dmn.table import AGGREGATIONS, HIT_POLICIES, RANKED, Input, Output, Row, Rule, Table, not_allowed
from casework.engine.feel import FeelError
from casework.engine.feel.matching import Constant


def read_table(element: Element, source: Source) -> Table:
    inputs = tuple(_input(each, number, source) for number, each in enumerate(children(element, "input"), 1))
    outputs = tuple(_output(each, source) for each in children(element, "output"))
    rows = (_row(each, number, inputs, outputs, source) for number, each in enumerate(children(element, "rule"), 1))
    table = Table(
        name=source.title,
        hit_policy=attribute(element, "hitPolicy") or "UNIQUE",
        aggregation=attribute(element, "aggregation"),
        inputs=inputs,
        outputs=outputs,
        rows=tuple(row for row in rows if row),
    )
    _check_hit_policy(table, element, source)
    _check_columns(table, element, source)
    return table


def _input(element: Element, number: int, source: Source) -> Input:
    expression = child(element, "inputExpression")
    text, type_name = text_of(expression), attribute(expression, "typeRef")
    label = attribute(element, "label") or text or f"Input {number}"
    if type_name and text.partition(".")[0] not in source.local:
        source.input_types.append((text.strip("`"), type_name))
    return Input(
        id=nearest_id(element),
        label=label,
        expression=text,
        type_name=type_name,
        read=source.expression(expression, f'The input "{label}"'),
        allowed=source.tests(child(element, "inputValues"), f'The list of values for "{label}"'),
    )


def _output(element: Element, source: Source) -> Output:
    name = attribute(element, "name")
    label = attribute(element, "label") or name or attribute(element.getparent(), "outputLabel") or source.title
    allowed = source.tests(child(element, "outputValues"), f'The list of values for "{label}"')
    default = child(element, "defaultOutputEntry")
    return Output(
        name=name,
        label=label,
        allowed=allowed or source.types.allowed_values(attribute(element, "typeRef")),
        default=source.expression(default, f'The default for "{label}"') if text_of(default) else None,
    )


def _row(
    element: Element, number: int, inputs: tuple[Input, ...], outputs: tuple[Output, ...], source: Source
) -> Row | None:
    conditions, conclusions = children(element, "inputEntry"), children(element, "outputEntry")
    if (len(conditions), len(conclusions)) != (len(inputs), len(outputs)):
        source.refuse(
            element,
            f"Row {number} has {len(conditions)} input and {len(conclusions)} output cells, "
            f"but the table has {len(inputs)} input and {len(outputs)} output columns.",
        )
        return None
    tests = []
    for index, (column, cell) in enumerate(zip(inputs, conditions, strict=True)):
        compiled = source.tests(cell, f'Row {number}, column "{column.label}"')
        if compiled and compiled.test:
            tests.append((index, compiled.test))
    evaluators = []
    for output, cell in zip(outputs, conclusions, strict=True):
        # Authors write a dash for "no result" as they do for "any input".
        place = f'Row {number}, column "{output.label}"'
        evaluator = NULL if text_of(cell) == "-" else source.expression(cell, place)
        if isinstance(evaluator, Constant):
            _check_allowed(evaluator, output, cell, number, source)
        evaluators.append(evaluator)
    annotations = filter(None, map(text_of, children(element, "annotationEntry")))
    rule = Rule(
        id=attribute(element, "id") or f"row-{number}",
        number=number,
        description=text_of(element, "description") or " ".join(annotations),
        conditions=tuple(text_of(cell) or "-" for cell in conditions),
        conclusions=tuple(map(text_of, conclusions)),
        condition_ids=tuple(map(nearest_id, conditions)),
    )
    return Row(rule, tuple(tests), tuple(evaluators))


def _check_allowed(constant: Constant, output: Output, cell: Element, number: int, source: Source) -> None:
    if output.allowed is None or output.allowed.names:
        return
    try:
        refusal = not_allowed(output.label, constant.value, output.allowed, {})
    except FeelError as error:
        refusal = str(error)
    if refusal:
        source.warn(cell, f"Row {number} will fail when it matches: {refusal}")


def _check_hit_policy(table: Table, element: Element, source: Source) -> None:
    if table.hit_policy not in HIT_POLICIES:
        source.refuse(element, f"{table.hit_policy} is not a hit policy. Use one of: {', '.join(HIT_POLICIES)}.")
    if table.hit_policy in RANKED and not any(output.allowed for output in table.outputs):
        source.warn(
            element,
            f"The hit policy {table.hit_policy} ranks by an output's list of values, and no output has one. "
            "Rows are taken from the top instead.",
        )
    if not table.aggregation:
        return
    if table.aggregation not in AGGREGATIONS:
        source.refuse(element, f"{table.aggregation} is not an aggregation. Use one of: {', '.join(AGGREGATIONS)}.")
    elif table.hit_policy != "COLLECT" or len(table.outputs) > 1:
        source.refuse(element, f"{table.aggregation} needs the hit policy COLLECT and a single output column.")


def _check_columns(table: Table, element: Element, source: Source) -> None:
    tested = {index for row in table.rows for index, _ in row.tests}
    for index, (column, each) in enumerate(zip(table.inputs, children(element, "input"), strict=True)):
        if index in tested and not column.expression:
            source.refuse(each, f'The column "{column.label}" has no expression. Say which variable it tests.')
    if not table.outputs:
        source.refuse(element, "The table has no output column. Add one.")
    uses = Counter(output.name for output in table.outputs)
    for output, each in zip(table.outputs, children(element, "output"), strict=True):
        if len(table.outputs) > 1 and (not output.name or uses[output.name] > 1):
            source.refuse(each, "In a table with several outputs, each needs a name of its own.")
