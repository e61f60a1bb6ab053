"""Each kind of element as SVG. A figure takes its colours and its line width from the group that it is put in."""

import math
from dataclasses import dataclass
from enum import IntEnum

from casework.engine.bpmn.markup import BPMN, attribute, kind_of, reference
from casework.engine.drawing import labels, marks
from casework.engine.drawing.layout import Box, Placed, Point
from casework.engine.drawing.svg import circle, line, moved, number, rect, tag

_BAND = 30
_LABEL_WIDTH = 90
_SUBPROCESSES = ("subProcess", "transaction", "adHocSubProcess")
_DATA = ("dataObject", "dataObjectReference", "dataInput", "dataOutput")
_THIN = 1.2


class Layer(IntEnum):
    FRAME = 0
    CONTAINER = 1
    ARROW = 2
    STEP = 3
    BOUNDARY = 4


@dataclass(frozen=True)
class Figure:
    id: str
    layer: Layer
    markup: str
    box: Box
    # With its label.
    extent: tuple[Box, ...]
    # Where the sign goes that it was passed.
    corner: Point | None = None


def figure(placed: Placed) -> Figure:
    kind, box = placed.kind, placed.box
    if box is None:
        return _arrow(placed)
    if kind in ("participant", "lane"):
        return Figure(placed.id, Layer.FRAME, _frame(placed, box), box, (box,))
    if kind in ("group", "textAnnotation"):
        return Figure(placed.id, Layer.CONTAINER, _remark(placed, box), box, (box,))
    if kind.endswith("Event"):
        markup, inset = _event(placed, box), 0.08
    elif kind.endswith("Gateway"):
        markup, inset = _gateway(kind, box), 0.2
    elif kind in (*_DATA, "dataStoreReference"):
        markup, inset = _data(kind, box), 0
    else:
        return _activity(placed, box)
    label, taken = _label(placed, (box.centre[0], box.bottom + 5))
    layer = Layer.BOUNDARY if kind == "boundaryEvent" else Layer.STEP
    corner = (box.right - box.width * inset, box.y + box.height * inset)
    return Figure(placed.id, layer, markup + label, box, (box, taken), corner)


def _label(placed: Placed, otherwise: Point) -> tuple[str, Box]:
    if not (box := placed.label):
        return labels.below(placed.name, otherwise, _LABEL_WIDTH)
    # The modeller may have used a narrower font. A little more width is better than a line that it left no room for.
    for stretch in (1, 1.15, 1.3):
        markup, taken = labels.below(placed.name, (box.centre[0], box.y), max(box.width, _LABEL_WIDTH) * stretch)
        if taken.height <= box.height + 5:
            break
    return markup, taken


def _frame(placed: Placed, box: Box) -> str:
    upright = attribute(placed.layout, "isHorizontal") in ("false", "0") and box.height > box.width
    band = Box(box.x, box.y, box.width, _BAND) if upright else Box(box.x, box.y, _BAND, box.height)
    markup = rect(box, fill="none")
    if placed.kind == "participant":
        if not attribute(placed.element, "processRef"):
            return markup + labels.within(placed.name, box.grown(-4))
        markup += rect(band, fill="none")
    length = max(band.width, band.height) - 8
    name = labels.within(placed.name, Box(-length / 2, -_BAND / 2, length, _BAND))
    return markup + moved(name, band.centre, turn=0 if upright else -90)


def _remark(placed: Placed, box: Box) -> str:
    if placed.kind == "group":
        outline = rect(box, rx=10, fill="none", stroke_dasharray="8 4 1 4")
        return outline + _label(placed, (box.centre[0], box.y + 5))[0]
    bracket = line([(box.x + 10, box.y), (box.x, box.y), (box.x, box.bottom), (box.x + 10, box.bottom)])
    return bracket + labels.within(placed.name, Box(box.x + 5, box.y, box.width - 5, box.height), anchor="start")


def _event(placed: Placed, box: Box) -> str:
    kind, element, radius = placed.kind, placed.element, min(box.width, box.height) / 2
    interrupts = not {attribute(element, "cancelActivity"), attribute(element, "isInterrupting")} & {"false", "0"}
    dashes = None if interrupts else "5 3"
    markup = circle(box.centre, radius, stroke_width=4 if kind == "endEvent" else None, stroke_dasharray=dashes)
    if kind not in ("startEvent", "endEvent"):
        markup += circle(box.centre, radius - 3.5, stroke_width=1, stroke_dasharray=dashes)
    triggers = [name for name in map(kind_of, element) if name.endswith("EventDefinition")]
    trigger = "".join(triggers).removesuffix("EventDefinition")
    if len(triggers) > 1:
        trigger = "parallel" if attribute(element, "parallelMultiple") == "true" else "multiple"
    mark = marks.event(trigger, thrown=kind in ("endEvent", "intermediateThrowEvent"))
    return markup + moved(mark, box.centre, scale=radius / 18, stroke_width=_THIN)


def _gateway(kind: str, box: Box) -> str:
    x, y = box.centre
    diamond = line([(x, box.y), (box.right, y), (x, box.bottom), (box.x, y)], closed=True)
    return diamond + moved(marks.GATEWAYS.get(kind, ""), box.centre, scale=box.height / 50, stroke_width=_THIN)


def _data(kind: str, box: Box) -> str:
    if kind in _DATA:
        fold = [(box.right - 10, box.y), (box.right, box.y + 10)]
        sheet = line([(box.x, box.y), *fold, (box.right, box.bottom), (box.x, box.bottom)], closed=True)
        return sheet + line([fold[0], (box.right - 10, box.y + 10), fold[1]])
    width, side = number(box.width), number(box.height - 14)
    arc = f"a{number(box.width / 2)} 7 0 0"
    rim = f"M{number(box.x)} {number(box.y + 7)}"
    return tag("path", d=f"{rim}v{side}{arc} 0 {width} 0v{number(14 - box.height)}{arc} 0 -{width} 0{arc} 0 {width} 0")


def _activity(placed: Placed, box: Box) -> Figure:
    kind, element = placed.kind, placed.element
    holds_steps = kind in (*_SUBPROCESSES, "callActivity")
    expanded = holds_steps and attribute(placed.layout, "isExpanded") in ("true", "1")
    markup = rect(
        box,
        rx=10,
        fill="none" if expanded else None,
        stroke_width=4 if kind == "callActivity" else None,
        stroke_dasharray="2 3" if attribute(element, "triggeredByEvent") == "true" else None,
    )
    if kind == "transaction":
        markup += rect(box.grown(-3), rx=8, fill="none")
    markup += moved(marks.TASKS.get(kind, ""), (box.x + 13, box.y + 12), scale=0.8, stroke_width=_THIN)
    feet = _foot_marks(placed) + [marks.COLLAPSED] * (holds_steps and not expanded)
    for place, mark in enumerate(feet):
        at = (box.centre[0] + 18 * (place - (len(feet) - 1) / 2), box.bottom - 9)
        markup += moved(mark, at, scale=0.7, stroke_width=_THIN)
    if expanded:
        markup += labels.within(placed.name, Box(box.x + 8, box.y + 4, box.width - 16, 16), anchor="start")
    else:
        top, foot = 18 if kind in marks.TASKS else 3, 16 if feet else 3
        markup += labels.within(placed.name, Box(box.x + 4, box.y + top, box.width - 8, box.height - top - foot))
    layer = Layer.CONTAINER if expanded else Layer.STEP
    return Figure(placed.id, layer, markup, box, (box,), (box.right - 2, box.y + 2))


def _foot_marks(placed: Placed) -> list[str]:
    element, found = placed.element, []
    if element.find(f"{BPMN}standardLoopCharacteristics") is not None:
        found.append(marks.LOOP)
    if (several := element.find(f"{BPMN}multiInstanceLoopCharacteristics")) is not None:
        found.append(marks.SEQUENTIAL if attribute(several, "isSequential") == "true" else marks.PARALLEL)
    if attribute(element, "isForCompensation") == "true":
        found.append(marks.COMPENSATION)
    return found + [marks.AD_HOC] * (placed.kind == "adHocSubProcess")


def _arrow(placed: Placed) -> Figure:
    points = [point for point, before in zip(placed.points, (None, *placed.points), strict=False) if point != before]
    dashes, tail, head = _arrow_style(placed)
    markup = (
        line(points, stroke_dasharray=dashes)
        + moved(tail, points[0], turn=_heading(*points[:2]), stroke_width=_THIN)
        + moved(head, points[-1], turn=_heading(*points[-2:]), stroke_width=_THIN)
    )
    before, after = points[len(points) // 2 - 1], points[len(points) // 2]
    label, taken = _label(placed, ((before[0] + after[0]) / 2, (before[1] + after[1]) / 2 + 3))
    xs, ys = [x for x, _ in points], [y for _, y in points]
    box = Box(min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys))
    return Figure(placed.id, Layer.ARROW, markup + label, box, (box, taken))


def _arrow_style(placed: Placed) -> tuple[str | None, str, str]:
    """Its dashes, its tail and its head."""
    if placed.kind == "messageFlow":
        return "7 5", marks.MESSAGE_TAIL, marks.HOLLOW_HEAD
    if placed.kind != "sequenceFlow":
        directed = placed.kind != "association" or attribute(placed.element, "associationDirection") in ("One", "Both")
        return "2 4", "", marks.OPEN_HEAD if directed else ""
    tail = ""
    if (source := placed.source) is not None:
        if reference(source, "default") == placed.id:
            tail = marks.DEFAULT_TAIL
        elif placed.element.find(f"{BPMN}conditionExpression") is not None and "Gateway" not in kind_of(source):
            tail = marks.CONDITIONAL_TAIL
    return None, tail, marks.SOLID_HEAD


def _heading(start: Point, end: Point) -> float:
    return math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))
