"""The DMN TCK's decision-table models, through `casework decide`."""

import json
from decimal import Decimal
from pathlib import Path

import pytest
from lxml import etree

from casework.config.standalone.decide import main

TCK = Path(__file__).parents[4] / "shared" / "data" / "dmn-tck"
CASES = [
    pytest.param(TCK / suite.findtext("{*}modelName"), case, id=f"{path.stem}-{case.get('id')}")
    for path in sorted(TCK.glob("*-test-*.xml"))
    for suite in [etree.parse(path)]
    for case in suite.iterfind("{*}testCase")
]


def value_of(node, number):
    if (items := node.find("{*}list")) is not None:
        return [value_of(item, number) for item in items.iterfind("{*}item")]
    if components := node.findall("{*}component"):
        return {component.get("name"): value_of(component, number) for component in components}
    value = node.find("{*}value")
    kind = value.get("{http://www.w3.org/2001/XMLSchema-instance}type", "").rpartition(":")[2]
    return {"decimal": number, "double": number, "boolean": json.loads}.get(kind, str)(value.text)


@pytest.mark.skipif(not CASES, reason="The DMN TCK's files are not in ../shared/data/dmn-tck.")
@pytest.mark.parametrize(("model", "case"), CASES or [(None, None)])
def test_a_tck_case_gives_its_expected_result(model, case, capsys):
    inputs = {node.get("name"): value_of(node, json.loads) for node in case.iterfind("{*}inputNode")}
    (result,) = case.findall("{*}resultNode")

    assert main([str(model), "--decision", result.get("name"), "--input", json.dumps(inputs)]) == 0

    printed = capsys.readouterr()
    assert json.loads(printed.out, parse_float=Decimal) == value_of(result.find("{*}expected"), Decimal)
    assert printed.err == ""
