"""Writing SVG. Looks are attributes rather than a style sheet, so that a picture needs nothing around it."""

from collections.abc import Iterable
from html import escape

from casework.engine.drawing.layout import Box, Point

INK = "currentColor"


def tag(name: str, inside: str = "", /, **attributes: str | float | None) -> str:
    """An element. `inside` is markup; an underscore in an attribute's name stands for a hyphen."""
    written = "".join(
        f' {key.strip("_").replace("_", "-")}="{escape(value) if isinstance(value, str) else number(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{name}{written}>{inside}</{name}>" if inside else f"<{name}{written}/>"


def number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def rect(box: Box, **looks: str | float | None) -> str:
    return tag("rect", x=box.x, y=box.y, width=box.width, height=box.height, **looks)


def circle(centre: Point, radius: float, **looks: str | float | None) -> str:
    return tag("circle", cx=centre[0], cy=centre[1], r=max(radius, 0), **looks)


def line(points: Iterable[Point], *, closed: bool = False, **looks: str | float | None) -> str:
    steps = "L".join(f"{number(x)} {number(y)}" for x, y in points)
    return tag("path", d=f"M{steps}{'Z' if closed else ''}", **({} if closed else {"fill": "none"}) | looks)


def moved(markup: str, to: Point, *, scale: float = 1, turn: float = 0, **looks: str | float | None) -> str:
    """Markup that was drawn around the origin, put in its place."""
    transform = f"translate({number(to[0])} {number(to[1])})"
    transform += f" rotate({number(turn)})" * bool(turn) + f" scale({number(scale)})" * (scale != 1)
    return tag("g", markup, transform=transform, **looks) if markup else ""
