"""What a new table starts as."""

from xml.sax.saxutils import quoteattr

from casework.monitoring import rules

_TABLE = """<?xml version="1.0" encoding="UTF-8"?>
<definitions xmlns="https://www.omg.org/spec/DMN/20191111/MODEL/" xmlns:dmndi="https://www.omg.org/spec/DMN/20191111/DMNDI/" xmlns:dc="http://www.omg.org/spec/DMN/20180521/DC/" id="Definitions_1" name={name} namespace="http://camunda.org/schema/1.0/dmn">
  <decision id={key} name={name}>
    <decisionTable id="Table_1" hitPolicy="FIRST">
{columns_and_rows}    </decisionTable>
  </decision>
  <dmndi:DMNDI>
    <dmndi:DMNDiagram id="Diagram_1">
      <dmndi:DMNShape id="Shape_1" dmnElementRef={key}><dc:Bounds x="160" y="100" width="180" height="80" /></dmndi:DMNShape>
    </dmndi:DMNDiagram>
  </dmndi:DMNDI>
</definitions>
"""  # noqa: E501
_ANY_TABLE = """\
      <input id="Input_1" label="Amount">
        <inputExpression id="Input_1_value" typeRef="number"><text>amount</text></inputExpression>
      </input>
      <output id="Output_1" label="Result" name="result" typeRef="boolean" />
      <rule id="Rule_1">
        <description>Anything else.</description>
        <inputEntry id="Rule_1_input"><text>-</text></inputEntry>
        <outputEntry id="Rule_1_output"><text>false</text></outputEntry>
      </rule>
"""
_RULE = """\
      <input id="Input_1" label="Kind of record">
        <inputExpression id="Input_1_value" typeRef="string"><text>kind</text></inputExpression>
      </input>
      <input id="Input_2" label="Total paid out in 24 hours">
        <inputExpression id="Input_2_value" typeRef="number"><text>total_out_24h</text></inputExpression>
      </input>
      <output id="Output_1" label="Result" name="result" typeRef="string" />
      <output id="Output_2" label="Priority" name="priority" typeRef="string" />
      <output id="Output_3" label="One alert for each" name="per" typeRef="string" />
      <output id="Output_4" label="An episode ends after" name="episode" typeRef="string" />
      <rule id="Rule_1">
        <description>More than $100,000 paid out in 24 hours.</description>
        <inputEntry id="Rule_1_kind"><text>"payment_out"</text></inputEntry>
        <inputEntry id="Rule_1_total"><text>&gt; 100000</text></inputEntry>
        <outputEntry id="Rule_1_result"><text>"alert"</text></outputEntry>
        <outputEntry id="Rule_1_priority"><text>"medium"</text></outputEntry>
        <outputEntry id="Rule_1_per"><text>"customer"</text></outputEntry>
        <outputEntry id="Rule_1_episode"><text>"24 hours"</text></outputEntry>
      </rule>
"""


def table(key: str, name: str) -> bytes:
    inside = _RULE if rules.is_rule(key) else _ANY_TABLE
    return _TABLE.format(key=quoteattr(key), name=quoteattr(name), columns_and_rows=inside).encode()
