"""BPMN's small signs. Each is drawn around the origin, about 20 wide."""

from casework.engine.drawing.svg import INK, circle, tag


def _path(steps: str, **looks: str | float) -> str:
    return tag("path", d=steps, **looks)


def _strokes(steps: str, **looks: str | float) -> str:
    return _path(steps, fill="none", **looks)


_ENVELOPE = _path("M-9-6H9V6H-9Z") + _strokes("M-9-6L0 1L9-6")
_SENT = _path("M-8-6H8L0 0ZM-9-4L0 3L9-4V6H-9Z", fill=INK, stroke="none")
_PENTAGON = _path("M0-9L9-2.5L5.5 8H-5.5L-9-2.5Z")
_PLUS = _path("M-2.5-9H2.5V-2.5H9V2.5H2.5V9H-2.5V2.5H-9V-2.5H-2.5Z")
_REWIND = _path("M-1-6V6L-9 0ZM7-6V6L-1 0Z")

_EVENTS = {
    "message": _ENVELOPE,
    "timer": circle((0, 0), 10) + _strokes("M2-7L0 0H5M0-10V-8M10 0H8M0 10V8M-10 0H-8"),
    "signal": _path("M0-10L9 6H-9Z"),
    "error": _path("M-8 8L-3-8L3 1L8-8L3 8L-3-1Z"),
    "escalation": _path("M0-10L7 8L0 2L-7 8Z"),
    "conditional": _path("M-7-8H7V8H-7Z") + _strokes("M-4-4.5H4M-4-1.5H4M-4 1.5H4M-4 4.5H4"),
    "link": _path("M-8-3H2V-7L9 0L2 7V3H-8Z"),
    "compensate": _REWIND,
    "cancel": tag("g", _PLUS, transform="rotate(45)"),
    "terminate": circle((0, 0), 10),
    "multiple": _PENTAGON,
    "parallel": _PLUS,
}

TASKS = {
    "userTask": _path("M-8 8V5Q-8 0 0 0Q8 0 8 5V8Z") + circle((0, -4), 4.5),
    "serviceTask": circle((0, 0), 7.5, stroke_width=3, stroke_dasharray="2.95 2.94", fill="none")
    + circle((0, 0), 6)
    + circle((0, 0), 2.5),
    "businessRuleTask": _path("M-9-7H9V7H-9Z") + _path("M-9-7H9V-3H-9Z", fill=INK) + _strokes("M-9 2H9M-3-3V7"),
    "scriptTask": _path("M-4-8H8Q2-4 5 0T4 8H-8Q-2 4-5 0T-4-8Z") + _strokes("M-3-4H2M-2 0H3M-2 4H3"),
    "manualTask": _path("M-9-2L-4-7H2L0-3H9V0H7V3H5V6H-9Z") + _strokes("M0 0H7M0 3H5"),
    "sendTask": _SENT,
    "receiveTask": _ENVELOPE,
}

GATEWAYS = {
    "exclusiveGateway": _strokes("M-7-7L7 7M7-7L-7 7", stroke_width=3.5),
    "parallelGateway": _strokes("M0-11V11M-11 0H11", stroke_width=3.5),
    "inclusiveGateway": circle((0, 0), 10, stroke_width=2.5),
    "complexGateway": _strokes("M0-11V11M-11 0H11M-8-8L8 8M8-8L-8 8", stroke_width=2.5),
    "eventBasedGateway": circle((0, 0), 14) + circle((0, 0), 11) + tag("g", _PENTAGON, transform="scale(.8)"),
}

# Along the foot of a task.
COLLAPSED = _path("M-9-9H9V9H-9Z") + _strokes("M0-6V6M-6 0H6")
LOOP = _strokes("M3 7A7.5 7.5 0 1 0-5 5.5M-5 0V5.5H-10", stroke_width=1.8)
PARALLEL = _strokes("M-6-8V8M0-8V8M6-8V8", stroke_width=2.5)
SEQUENTIAL = _strokes("M-8-6H8M-8 0H8M-8 6H8", stroke_width=2.5)
AD_HOC = _strokes("M-8 2Q-4-6 0 0T8-2", stroke_width=2.5)
COMPENSATION = _REWIND

# At the ends of arrows, which run along the x axis.
SOLID_HEAD = _path("M0 0L-10-4.5V4.5Z", fill=INK)
HOLLOW_HEAD = _path("M0 0L-10-4.5V4.5Z")
OPEN_HEAD = _strokes("M-9-4.5L0 0L-9 4.5")
MESSAGE_TAIL = circle((4, 0), 4)
DEFAULT_TAIL = _strokes("M7 5L13-5")
CONDITIONAL_TAIL = _path("M0 0L7-4L14 0L7 4Z")

PASSED = circle((0, 0), 8, stroke_width=1.5) + _strokes("M-4 0L-1 3L4-3", stroke_width=2)


def event(trigger: str, *, thrown: bool) -> str:
    """Hollow where the event is caught, and solid where it is thrown."""
    mark = _EVENTS.get(trigger, "")
    if not (thrown and mark):
        return mark
    return _SENT if trigger == "message" else tag("g", mark, fill=INK)
