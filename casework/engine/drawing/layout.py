"""Reading where each element of a BPMN file is drawn."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from casework.engine.bpmn.markup import BPMN, Xml, attribute, kind_of, name_of, reference

_DI = "{http://www.omg.org/spec/BPMN/20100524/DI}"
_BOUNDS = "{http://www.omg.org/spec/DD/20100524/DC}Bounds"
_WAYPOINT = "{http://www.omg.org/spec/DD/20100524/DI}waypoint"
_FARTHEST = 1_000_000

Point = tuple[float, float]


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    @property
    def centre(self) -> Point:
        return self.x + self.width / 2, self.y + self.height / 2

    def grown(self, by: float) -> "Box":
        return Box(self.x - by, self.y - by, max(self.width + 2 * by, 0), max(self.height + 2 * by, 0))


@dataclass(frozen=True)
class Placed:
    """An element with its place: a shape has a `box`, and an arrow has `points`."""

    element: Xml
    layout: Xml
    name: str
    box: Box | None
    points: tuple[Point, ...]
    label: Box | None
    # For an arrow, the element that it leaves.
    source: Xml | None

    @property
    def id(self) -> str:
        return attribute(self.element, "id")

    @property
    def kind(self) -> str:
        return kind_of(self.element)


def elements_of(root: Xml) -> dict[str, Xml]:
    return {attribute(xml, "id"): xml for xml in root.iter(f"{BPMN}*") if attribute(xml, "id")}


def sheets(root: Xml, elements: dict[str, Xml]) -> Iterator[tuple[str, list[Placed]]]:
    """Each drawing in the file, with its name. What has no usable place is left out."""
    for plane in root.iterfind(f"{_DI}BPMNDiagram/{_DI}BPMNPlane"):
        if placed := list(_placed(plane, elements)):
            yield name_of(elements.get(reference(plane, "bpmnElement"), plane)), placed


def _placed(plane: Xml, elements: dict[str, Xml]) -> Iterator[Placed]:
    for layout in plane.iterchildren(f"{_DI}BPMNShape", f"{_DI}BPMNEdge"):
        element = elements.get(reference(layout, "bpmnElement"))
        box = _box(layout.find(_BOUNDS))
        points = tuple((at[0], at[1]) for xml in layout.iterfind(_WAYPOINT) if (at := _numbers(xml, "x", "y")))
        if element is not None and (box or len(set(points)) > 1):
            label = _box(layout.find(f"{_DI}BPMNLabel/{_BOUNDS}"))
            source = elements.get(reference(element, "sourceRef"))
            yield Placed(element, layout, _name(element, elements), box, points, label, source)


def _name(element: Xml, elements: dict[str, Xml]) -> str:
    if kind_of(element) == "textAnnotation":
        return " ".join((element.findtext(f"{BPMN}text") or "").split())
    if kind_of(element) == "group":
        return attribute(elements.get(reference(element, "categoryValueRef"), element), "value")
    return name_of(element)


def _numbers(xml: Xml, *names: str) -> list[float]:
    try:
        numbers = [float(attribute(xml, name)) for name in names]
    except ValueError:
        return []
    return numbers if all(abs(number) < _FARTHEST for number in numbers) else []


def _box(bounds: Xml | None) -> Box | None:
    numbers = [] if bounds is None else _numbers(bounds, *Box._fields)
    return Box(*numbers) if numbers and min(numbers[2:]) > 0 else None
