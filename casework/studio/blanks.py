"""What a new table starts as."""

from xml.sax.saxutils import quoteattr

_TABLE = """<?xml version="1.0" encoding="UTF-8"?>
<definitions xmlns="https://www.omg.org/spec/DMN/20191111/MODEL/" xmlns:dmndi="https://www.omg.org/spec/DMN/20191111/DMNDI/" xmlns:dc="http://www.omg.org/spec/DMN/20180521/DC/" id="Definitions_1" name={name} namespace="http://camunda.org/schema/1.0/dmn">
  <decision id={key} name={name}>
    <decisionTable id="Table_1" hitPolicy="FIRST">
      <input id="Input_1" label="Amount">
        <inputExpression id="Input_1_value" typeRef="number"><text>amount</text></inputExpression>
      </input>
      <output id="Output_1" label="Result" name="result" typeRef="boolean" />
      <rule id="Rule_1">
        <description>Anything else.</description>
        <inputEntry id="Rule_1_input"><text>-</text></inputEntry>
        <outputEntry id="Rule_1_output"><text>false</text></outputEntry>
      </rule>
    </decisionTable>
  </decision>
  <dmndi:DMNDI>
    <dmndi:DMNDiagram id="Diagram_1">
      <dmndi:DMNShape id="Shape_1" dmnElementRef={key}><dc:Bounds x="160" y="100" width="180" height="80" /></dmndi:DMNShape>
    </dmndi:DMNDiagram>
  </dmndi:DMNDI>
</definitions>
"""  # noqa: E501


def table(key: str, name: str) -> bytes:
    return _TABLE.format(key=quoteattr(key), name=quoteattr(name)).encode()
