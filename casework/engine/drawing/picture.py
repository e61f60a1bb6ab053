"""A whole file as one picture, with the path that an instance took."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from casework.engine.bpmn.markup import kind_of, name_of
from casework.engine.drawing import labels, marks
from casework.engine.drawing.figures import Figure, Layer, figure
from casework.engine.drawing.layout import Box, elements_of, sheets
from casework.engine.drawing.svg import INK, moved, number, rect, tag
from casework.engine.xml import parse_xml

_NO_LAYOUT = "This file has no layout. Open it in a BPMN modeller and save it."
_MARGIN = 24
# A page's style sheet can give each class other colours.
_LOOKS: dict[str, dict[str, str | float]] = {
    "plain": {"color": "#1f2937", "fill": "#fff", "stroke_width": 1.3},
    "unvisited": {"color": "#5f6977", "fill": "#fff", "stroke_width": 1},
    "passed": {"color": "#0b4f94", "fill": "#e7f1fc", "stroke_width": 2.6},
    "waiting": {"color": "#7a4a00", "fill": "#fff4d9", "stroke_width": 2.6},
    "added": {"color": "#14622f", "fill": "#e4f6e9", "stroke_width": 2.6},
    "changed": {"color": "#7a4a00", "fill": "#fff4d9", "stroke_width": 2.6},
    "removed": {"color": "#a3151b", "fill": "#fdeceb", "stroke_width": 2.6},
    "busy": {"color": "#0b4f94", "fill": "#e7f1fc", "stroke_width": 2.6},
    "late": {"color": "#a3151b", "fill": "#fdeceb", "stroke_width": 2.6},
}


@dataclass(frozen=True)
class _Sheet:
    name: str
    figures: tuple[Figure, ...]
    extent: Box


@dataclass(frozen=True)
class _File:
    sheets: tuple[_Sheet, ...]
    step_names: dict[str, str]


class Flag(NamedTuple):
    """How an element stands out: added, changed, removed, busy or late; and a few words at its corner."""

    look: str
    text: str = ""


def draw(
    content: bytes, *, path: Iterable[str] = (), waiting_at: Iterable[str] = (), flags: Mapping[str, Flag] | None = None
) -> str:
    """The file as an `<svg>` element that refers to nothing outside itself. Its drawings go one below the other.

    The elements and arrows in `path` are drawn bold, with a tick; those in `waiting_at` get a dashed frame and the word
    "Now". Raises DefinitionError for a file that is not XML.
    """
    found = _read(content).sheets
    if not found:
        width = labels.width_of(_NO_LAYOUT) + 2 * _MARGIN
        return _svg(_styled(labels.within(_NO_LAYOUT, Box(0, 0, width, 40)), "plain"), width, 40, _NO_LAYOUT)
    taken = dict.fromkeys(path, Flag("passed")) | dict.fromkeys(waiting_at, Flag("waiting", "Now"))
    looks = taken | dict(flags or {})
    markup, top = "", 0.0
    for sheet in found:
        if top:
            heading = labels.within(sheet.name, Box(_MARGIN, top, sheet.extent.width, 20), anchor="start")
            markup, top = markup + _styled(heading, "plain"), top + 10
        markup += moved(_sheet(sheet, looks), (-sheet.extent.x, top - sheet.extent.y))
        top += sheet.extent.height
    described = "Process diagram, with the path taken" if taken else "Process diagram"
    return _svg(markup, max(sheet.extent.width for sheet in found), top, described)


def step_names(content: bytes, ids: Iterable[str]) -> list[str]:
    """The names of these tasks and events, in the order given. Arrows, gateways and unnamed events are left out."""
    names = _read(content).step_names
    return [names[each] for each in ids if each in names]


@lru_cache(maxsize=32)
def _read(content: bytes) -> _File:
    root = parse_xml(content)
    elements, found = elements_of(root), []
    for name, placed in sheets(root, elements):
        figures = sorted(map(figure, placed), key=lambda each: each.layer)
        boxes = [box for each in figures for box in each.extent]
        left, top = min(box.x for box in boxes), min(box.y for box in boxes)
        extent = Box(left, top, max(box.right for box in boxes) - left, max(box.bottom for box in boxes) - top)
        found.append(_Sheet(name, tuple(figures), extent.grown(_MARGIN)))
    steps = {
        key: name_of(xml) or key
        for key, xml in elements.items()
        if kind_of(xml).lower().endswith(("task", "subprocess", "activity"))
        or (kind_of(xml).endswith("Event") and name_of(xml))
    }
    return _File(tuple(found), steps)


def _sheet(sheet: _Sheet, looks: dict[str, Flag]) -> str:
    drawn, signs = [], []
    # Arrows often share a stretch, where the one that was taken must lie on top.
    for each in sorted(sheet.figures, key=lambda each: (each.layer, each.id in looks)):
        look, text = looks.get(each.id, Flag("unvisited")) if looks and each.layer != Layer.FRAME else Flag("plain")
        drawn.append(_styled(each.markup, look, each.id))
        if each.corner and look == "passed":
            signs.append(_styled(moved(marks.PASSED, each.corner), look))
        elif each.corner and text:
            signs.append(_styled(_sign(each.box, text, framed=look == "waiting"), look))
    return "".join(drawn + signs)


def _sign(box: Box, text: str, *, framed: bool) -> str:
    width = max(36, labels.width_of(text) * 1.1 + 14)
    flag = Box(box.right + 18 - width, box.y - 17, width, 17)
    frame = rect(box.grown(5), rx=14, fill="none", stroke_width=2, stroke_dasharray="6 4") if framed else ""
    return frame + rect(flag, rx=8, stroke_width=1.5) + tag("g", labels.within(text, flag), font_weight="bold")


def _styled(markup: str, look: str, element_id: str | None = None) -> str:
    return tag("g", markup, class_=f"bpmn-{look}", data_element=element_id, stroke=INK, **_LOOKS[look])


def _svg(markup: str, width: float, height: float, described: str) -> str:
    return tag(
        "svg",
        markup,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {number(width)} {number(height)}",
        width=width,
        height=height,
        role="img",
        aria_label=described,
        font_family=labels.FONTS,
        stroke_linejoin="round",
    )
