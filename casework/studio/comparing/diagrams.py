import re
from collections.abc import Iterator

from django.utils.safestring import mark_safe

from casework.common import wording
from casework.engine import drawing
from casework.engine.bpmn.markup import BPMN, Xml, attribute, kind_of, name_of, reference, text_of
from casework.engine.xml import parse_xml
from casework.studio.comparing.changes import (
    ADDED,
    CHANGED,
    REMOVED,
    Change,
    Detail,
    Difference,
    add_setting,
    change_of,
    local,
    spelled_out,
)

# As the form builder names them.
_FIELD_KINDS = {"string": "text", "long": "whole number", "boolean": "tick box", "enum": "one of a list"}
_LABELS = {
    "name": "Name",
    "documentation": "Instructions",
    "formKey": "Built-in form",
    "dueDate": "Due",
    "followUpDate": "Follow up",
    "topic": "Action",
    "decisionRef": "Table",
    "resultVariable": "Keeps its result in",
    "sourceRef": "From",
    "targetRef": "To",
    "default": "Way out if no condition holds",
    "attachedToRef": "Attached to",
    "cancelActivity": "Interrupts",
    "messageRef": "Message",
    "conditionExpression": "Condition",
    "condition": "Condition",
    "timeDuration": "Waits for",
    "timeDate": "Waits until",
    "timeCycle": "Repeats",
    "candidateGroups": "Role",
}
_REFERENCES = ("sourceRef", "targetRef", "default", "attachedToRef", "messageRef")
_IS_ELEMENT = re.compile(r"(?i)(task|event|gateway|process|activity|transaction|sequenceflow)$")
# These repeat the arrows, or are told as each step's lane.
_SILENT = ("incoming", "outgoing", "laneSet")
_WRAPPERS = ("extensionElements", "formData", "inputOutput", "properties")
_FLAGS = {ADDED: "New", REMOVED: "Removed", CHANGED: "Changed"}


class _Outline:
    def __init__(self, content: bytes) -> None:
        root = parse_xml(content)
        self.by_id = {attribute(xml, "id"): xml for xml in root.iter(f"{BPMN}*")}
        self.elements = {key: xml for key, xml in self.by_id.items() if _IS_ELEMENT.search(kind_of(xml))}
        lanes = (lane for lane in root.iter(f"{BPMN}lane") if name_of(lane))
        self.lanes = {text_of(each): name_of(lane) for lane in lanes for each in lane.findall(f"{BPMN}flowNodeRef")}

    def title(self, key: str) -> str:
        xml = self.elements[key]
        if kind_of(xml) == "sequenceFlow":
            source, target = (self._name(reference(xml, end)) for end in ("sourceRef", "targetRef"))
            return f"Arrow from “{source}” to “{target}”"
        return f"{_in_words(kind_of(xml))} “{self._name(key)}”"

    def settings(self, key: str, names: "_Outline") -> dict[str, str] | None:
        """`names` is the newer file, so that renaming a step does not also change each arrow that touches it."""
        if (xml := self.elements.get(key)) is None:
            return None
        found = {"Kind": _in_words(kind_of(xml))}
        if key in self.lanes:
            found["Lane"] = self.lanes[key]
        if (parent := xml.getparent()) is not None and kind_of(parent) not in ("process", "definitions"):
            found["Inside"] = attribute(parent, "id")
        for label, value in self._parts(xml, names):
            add_setting(found, label, value)
        return found

    def ways_out(self, key: str) -> list[str]:
        return [flow for flow, xml in self.elements.items() if reference(xml, "sourceRef") == key]

    def _name(self, key: str) -> str:
        return name_of(self.by_id[key]) or key if key in self.by_id else key

    def _parts(self, xml: Xml, names: "_Outline") -> Iterator[tuple[str, str]]:
        for qualified, written in xml.items():
            name, value = local(qualified), " ".join(str(written).split())
            if name in _REFERENCES:
                is_step = name != "messageRef" and value in names.by_id
                shown = (names if is_step else self)._name(value)
                yield _LABELS[name], shown if shown == value or name == "messageRef" else f"{shown} ({value})"
            # A modeller leaves out what goes without saying.
            elif value and name != "id" and (name, value) not in (("cancelActivity", "true"), ("type", "external")):
                yield _LABELS.get(name) or _in_words(name), value
        for child in xml:
            tag = local(child.tag)
            if tag in _WRAPPERS or tag.endswith("EventDefinition"):
                if tag not in _WRAPPERS:
                    yield "Trigger", tag.removesuffix("EventDefinition")
                yield from self._parts(child, names)
            elif tag == "formField":
                yield f"Form field {attribute(child, 'id')}", _field_in_words(child)
            elif tag in ("inputParameter", "outputParameter") and not len(child):
                yield f"{tag.removesuffix('Parameter').capitalize()} {attribute(child, 'name')}", text_of(child)
            elif tag not in _SILENT and not _IS_ELEMENT.search(kind_of(child)):
                yield _LABELS.get(tag) or _in_words(tag), spelled_out(child)


def _in_words(tag: str) -> str:
    return re.sub("(?<!^)(?=[A-Z])", " ", tag).capitalize()


def _field_in_words(xml: Xml) -> str:
    kind = attribute(xml, "type") or "string"
    parts = [f"“{attribute(xml, 'label')}”", _FIELD_KINDS.get(kind, kind)]
    if choices := [f"{attribute(v, 'name')} ({attribute(v, 'id')})" for v in xml.findall("{*}value")]:
        parts.append(wording.listed(choices, last="or"))
    parts += [" ".join(filter(None, (attribute(c, "name"), attribute(c, "config")))) for c in xml.iter("{*}constraint")]
    if default := attribute(xml, "defaultValue"):
        parts.append(f"default {default}")
    return "; ".join(parts)


def _reorderings(old: _Outline, new: _Outline) -> Iterator[Change]:
    """An exclusive gateway takes its first true arrow, and no picture shows their order."""
    for key in (key for key, xml in new.elements.items() if kind_of(xml) == "exclusiveGateway"):
        was, now = old.ways_out(key), new.ways_out(key)
        if [flow for flow in was if flow in now] != [flow for flow in now if flow in was]:
            orders = (", ".join(each.title(flow) for flow in flows) for each, flows in ((old, was), (new, now)))
            yield Change(CHANGED, new.title(key), [Detail("Order of its ways out", *orders)], key)


def compare(before: bytes, after: bytes) -> Difference:
    old, new = _Outline(before), _Outline(after)
    changes = [
        change
        for key in {**new.elements, **old.elements}
        for change in change_of(
            (new if key in new.elements else old).title(key), old.settings(key, new), new.settings(key, new), key
        )
    ]
    changes += _reorderings(old, new)
    flags = {change.element_id: drawing.Flag(change.how, _FLAGS[change.how]) for change in changes}
    shown = {"after": mark_safe(drawing.draw(after, flags=flags))}
    if any(change.how != ADDED for change in changes):
        shown["before"] = mark_safe(drawing.draw(before, flags=flags))
    return Difference(changes, shown)
