"""Wrapping names into their space, with no font at hand to measure them."""

import unicodedata
from html import escape

from casework.engine.drawing.layout import Box, Point
from casework.engine.drawing.svg import INK, tag

FONTS = "Arial, Liberation Sans, Helvetica, sans-serif"
SIZE = 12
_SMALLEST = 9
_LEADING = 1.17
_LONGEST = 1000
# Roughly Arial's widths, in ems.
_WIDTHS = {
    **dict.fromkeys("ijl'|", 0.23),
    **dict.fromkeys(" ftI.,:;!/[]", 0.28),
    **dict.fromkeys("r()-", 0.34),
    **dict.fromkeys("cksvxyz", 0.5),
    **dict.fromkeys("mM%", 0.85),
    **dict.fromkeys("W@…", 1),
    "w": 0.73,
}


def width_of(text: str, size: float = SIZE) -> float:
    return size * sum(map(_ems, text))


def _ems(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0
    if unicodedata.east_asian_width(letter) in "WF":
        return 1
    return _WIDTHS.get(letter, 0.7 if letter.isupper() else 0.56)


def wrap(text: str, width: float, size: float = SIZE) -> list[str]:
    """Lines that fit the width. A word is cut only where it is too long for a line of its own."""
    lines: list[str] = []
    for word in text[:_LONGEST].split():
        if lines and width_of(f"{lines[-1]} {word}", size) <= width:
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for letter in word:
            if lines[-1] and width_of(lines[-1] + letter, size) > width:
                lines.append("")
            lines[-1] += letter
    return lines


def within(text: str, box: Box, *, anchor: str = "middle") -> str:
    """The text in the middle of a box, made smaller and at last cut short until it fits."""
    for size in range(SIZE, _SMALLEST - 1, -1):
        lines, room = wrap(text, box.width, size), max(int(box.height / (size * _LEADING)), 1)
        if len(lines) <= room and all(width_of(word, size) <= box.width for word in text.split() if word.isascii()):
            break
    title = ""
    if len(lines) > room:
        lines, title = [*lines[: room - 1], f"{lines[room - 1][:-2]}…"], tag("title", escape(text))
    x, y = box.centre
    return title + _lines(
        lines, (x if anchor == "middle" else box.x, y - len(lines) * size * _LEADING / 2), size, anchor
    )


def below(text: str, top: Point, width: float) -> tuple[str, Box]:
    """The text centred below a point, and the space that it takes."""
    lines = wrap(text, width)
    taken = max(map(width_of, lines), default=0)
    return _lines(lines, top, SIZE, "middle"), Box(top[0] - taken / 2, top[1], taken, len(lines) * SIZE * _LEADING)


def _lines(lines: list[str], top: Point, size: float, anchor: str) -> str:
    texts = "\n".join(
        tag("text", escape(text), x=top[0], y=top[1] + size * (0.92 + row * _LEADING)) for row, text in enumerate(lines)
    )
    return texts and tag("g", texts, fill=INK, stroke="none", font_size=size, text_anchor=anchor)
