"""The names and small readers shared by everything that looks at a diagram's XML."""

from lxml import etree

BPMN = "{http://www.omg.org/spec/BPMN/20100524/MODEL}"
CAMUNDA = "{http://camunda.org/schema/1.0/bpmn}"
ZEEBE = "{http://camunda.org/schema/zeebe/1.0}"

Xml = etree._Element


def kind_of(xml: Xml) -> str:
    """The BPMN tag without its namespace; empty for another vocabulary's element."""
    tag = str(xml.tag)
    return tag.removeprefix(BPMN) if tag.startswith(BPMN) else ""


def attribute(xml: Xml, name: str) -> str:
    return (xml.get(name) or "").strip()


def reference(xml: Xml, name: str) -> str:
    """The id that an attribute points to. Some tools put a namespace prefix before it."""
    return attribute(xml, name).rpartition(":")[2]


def name_of(xml: Xml) -> str:
    """The label on one line: line breaks only fit it into its shape."""
    return " ".join(attribute(xml, "name").split())


def text_of(xml: Xml | None) -> str:
    return "" if xml is None else (xml.text or "").strip()


def extensions(xml: Xml, *path: str) -> list[Xml]:
    """The Camunda extension elements at this path below an element."""
    return xml.findall("/".join([f"{BPMN}extensionElements", *(CAMUNDA + name for name in path)]))
