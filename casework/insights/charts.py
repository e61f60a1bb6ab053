"""Charts as SVG, the same for pages and PDFs. Colours are attributes, which insights.css replaces in the dark."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from math import ceil, floor, log10
from typing import NamedTuple

from django.conf import settings
from django.utils.safestring import SafeString, mark_safe

from casework.insights.figures import Unit

COLOURS = ("#1f6fc0", "#e08a1e", "#2a9d7c", "#c8453d", "#8560b5", "#7a8594")
_LABEL, _STRONG, _GRID = "#566070", "#0f172a", "#dfe3e8"
_TIME_STEPS = (60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
_LEFT, _RIGHT, _TOP, _BOTTOM = 54, 16, 12, 24


class Point(NamedTuple):
    # Only for its place in the picture. None is no data.
    value: float | None
    # The value in words, and with what it is a value of.
    text: str
    hint: str
    link: str


class Series(NamedTuple):
    name: str
    points: Sequence[Point]


@dataclass(frozen=True)
class Picture:
    svg: SafeString
    # The names of its colours, in order.
    legend: Sequence[str] = ()
    caption: str = ""


def _svg(width: int, height: float, parts: Sequence[str]) -> SafeString:
    # Hidden from screen readers and the keyboard, since a table with the same values and links is always beside it.
    return mark_safe(
        f'<svg xmlns="http://www.w3.org/2000/svg" class="cw-chart" viewBox="0 0 {width} {height:.0f}" font-size="11" '
        f'font-family="DejaVu Sans, sans-serif" aria-hidden="true">{"".join(parts)}</svg>'
    )


def _text(x: float, y: float, words: str, anchor: str = "middle", *, strong: bool = False) -> str:
    look = f'class="strong" fill="{_STRONG}"' if strong else f'class="label" fill="{_LABEL}"'
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {look}>{escape(words)}</text>'


def _linked(point: Point, shape: str) -> str:
    inner = f"<title>{escape(point.hint)}</title>{shape}"
    return f'<a href="{escape(point.link)}" tabindex="-1">{inner}</a>' if point.link else f"<g>{inner}</g>"


def _paint(number: int, how: str = "fill") -> str:
    number %= len(COLOURS)
    return f'class="{how}{number}" {how}="{COLOURS[number]}"'


def _box(x: float, y: float, width: float, height: float, look: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" rx="1.5" {look}/>'


def ticks(low: float, high: float, unit: Unit) -> list[float]:
    """Round values from zero or below, which span the range in about four steps."""
    low, high = min(low, 0), max(high, 0)
    rough = (high - low or 1) / 4
    if unit == Unit.SECONDS and rough <= _TIME_STEPS[-1]:
        step = float(next(each for each in _TIME_STEPS if each >= rough))
    else:
        base = _TIME_STEPS[-1] if unit == Unit.SECONDS else 1
        power = 10.0 ** floor(log10(rough / base))
        multiples = (1, 2, 2.5, 5, 10) if unit == Unit.SHARE else (1, 2, 5, 10)
        step = base * next(each * power for each in multiples if each * power >= rough / base - 1e-9)
        step = step if unit == Unit.SHARE else max(step, 1)
    first, last = floor(low / step + 1e-9), ceil(high / step - 1e-9)
    return [number * step for number in range(first, max(last, first + 1) + 1)]


def _tick_name(value: float, unit: Unit, step: float) -> str:
    if unit == Unit.SHARE:
        return f"{value * 100:g}%"
    if unit == Unit.SECONDS:
        size, name = next(each for each in ((86400, "d"), (3600, "h"), (60, "min")) if step >= each[0])
        return f"{value / size:g} {name}" if value else "0"
    size, name = next(each for each in ((10**9, "b"), (10**6, "m"), (1000, "k"), (1, "")) if abs(value or 1) >= each[0])
    sign, symbol = "\N{MINUS SIGN}" if value < 0 else "", settings.CURRENCY_SYMBOL if unit == Unit.MONEY else ""
    return f"{sign}{symbol}{abs(value) / size:g}{name}"


class _Plot:
    """Axes with a place for each step of time."""

    def __init__(self, names: Sequence[str], values: Sequence[float], unit: Unit, width: int, height: int) -> None:
        self.marks = ticks(min(values, default=0), max(values, default=0), unit)
        self.height, self.slot = height, (width - _LEFT - _RIGHT) / len(names)
        self.parts = []
        for mark in self.marks:
            y, look = self.y(mark), f'class="grid" stroke="{_GRID}"' if mark else f'class="axis" stroke="{_LABEL}"'
            self.parts.append(f'<path d="M{_LEFT} {y:.1f}H{width - _RIGHT}" {look}/>')
            self.parts.append(_text(_LEFT - 6, y + 4, _tick_name(mark, unit, self.marks[1] - self.marks[0]), "end"))
        # From the right, so that the latest step always has its name.
        for place in range(len(names) - 1, -1, -ceil(64 / self.slot)):
            self.parts.append(_text(min(self.x(place), width - 28), height - 7, names[place]))

    def x(self, place: int) -> float:
        return _LEFT + self.slot * (place + 0.5)

    def y(self, value: float) -> float:
        share = (self.marks[-1] - value) / (self.marks[-1] - self.marks[0])
        return _TOP + share * (self.height - _TOP - _BOTTOM)


def _path(points: Sequence[Point], x: Callable[[int], float], y: Callable[[float], float]) -> str:
    """The line breaks where there is no data."""
    return "".join(
        f"{'L' if place and points[place - 1].value is not None else 'M'}{x(place):.1f} {y(point.value):.1f}"
        for place, point in enumerate(points)
        if point.value is not None
    )


def lines(names: Sequence[str], series: Sequence[Series], unit: Unit, width: int, height: int) -> Picture:
    values = [point.value for each in series for point in each.points if point.value is not None]
    plot = _Plot(names, values, unit, width, height)
    for number, each in reversed(list(enumerate(series))):
        look = f'fill="none" stroke-width="2" stroke-linejoin="round" {_paint(number, "stroke")}'
        plot.parts.append(f'<path d="{_path(each.points, plot.x, plot.y)}" {look}/>')
        for place, point in enumerate(each.points):
            if point.value is not None:
                dot = f'<circle cx="{plot.x(place):.1f}" cy="{plot.y(point.value):.1f}" r="3" {_paint(number)}/>'
                plot.parts.append(_linked(point, dot))
    return Picture(_svg(width, height, plot.parts), [each.name for each in series])


def _piled(points: Sequence[Point]) -> Iterator[tuple[int, Point, float, float]]:
    """Each point's series, and where it starts and ends. Gains pile up from zero, and costs down."""
    reached = {True: 0.0, False: 0.0}
    for number, point in enumerate(points):
        if point.value:
            start = reached[point.value > 0]
            reached[point.value > 0] += point.value
            yield number, point, start, start + point.value


def _piles(series: Sequence[Series]) -> list[list[tuple[int, Point, float, float]]]:
    return [list(_piled(points)) for points in zip(*(each.points for each in series), strict=True)]


def columns(names: Sequence[str], series: Sequence[Series], unit: Unit, width: int, height: int) -> Picture:
    piles = _piles(series)
    plot = _Plot(names, [end for pile in piles for *_, end in pile], unit, width, height)
    thick = min(plot.slot * 0.72, 44)
    for place, pile in enumerate(piles):
        for number, point, start, end in pile:
            top, bottom = sorted((plot.y(start), plot.y(end)))
            box = _box(plot.x(place) - thick / 2, top, thick, max(bottom - top - 0.5, 1), _paint(number))
            plot.parts.append(_linked(point, box))
    return Picture(_svg(width, height, plot.parts), [each.name for each in series])


def bars(
    names: Sequence[str], series: Sequence[Series], unit: Unit, width: int, *, ends: Sequence[str] = ()
) -> Picture:
    """A row for each name. With `ends`, the words after each row, the series are stacked; otherwise side by side."""
    piles = _piles(series)
    side_by_side = [point.value or 0 for each in series for point in each.points]
    values = [end for pile in piles for *_, end in pile] if ends else side_by_side
    marks = ticks(min(values, default=0), max(values, default=0), unit)
    left = min(max(map(len, names)) * 6.4 + 14, width * 0.46)
    thick, lanes = (16, 1) if ends or len(series) == 1 else (11, len(series))
    row, most = thick * lanes + 12, int((left - 13) / 6.4)
    bottom = row * len(names) + 4

    def x(value: float) -> float:
        return left + (value - marks[0]) / (marks[-1] - marks[0]) * (width - left - 84)

    parts = []
    for mark in marks:
        look = f'class="grid" stroke="{_GRID}"' if mark else f'class="axis" stroke="{_LABEL}"'
        parts.append(f'<path d="M{x(mark):.1f} 0V{bottom}" {look}/>')
        parts.append(_text(x(mark), bottom + 15, _tick_name(mark, unit, marks[1] - marks[0])))
    for place, name in enumerate(names):
        top = row * place + 8
        parts.append(
            _text(left - 8, top + thick * lanes / 2 + 4, name[: most - 1] + "…" if name[most:] else name, "end")
        )
        if ends:
            for number, point, start, end in piles[place]:
                box = _box(x(min(start, end)), top, max(abs(x(end) - x(start)) - 0.5, 1), thick, _paint(number))
                parts.append(_linked(point, box))
            furthest = max([0, *(end for *_, end in piles[place])])
            parts.append(_text(x(furthest) + 5, top + 12, ends[place], "start", strong=True))
            continue
        for number, point in enumerate(each.points[place] for each in series):
            y, end = top + thick * number, x(point.value or 0)
            box = _box(min(x(0), end), y, abs(end - x(0)), thick - 1, _paint(number))
            said = _text(max(x(0), end) + 5, y + thick / 2 + 3.5, point.text, "start", strong=True)
            parts.append(_linked(point, box + said))
    return Picture(_svg(width, bottom + 22, parts), [each.name for each in series if each.name])


def matrix(names: Sequence[str], rows: Sequence[Series], width: int, caption: str = "") -> Picture:
    """Each cell is as dark as its share of its column, so that a rare outcome shows as well as a common one."""
    left, top, tall = 62, 22, 36
    wide = (width - left) / len(names)
    parts = [_text(left + wide * (place + 0.5), 13, name) for place, name in enumerate(names)]
    totals = [sum(row.points[place].value or 0 for row in rows) for place in range(len(names))]
    for number, row in enumerate(rows):
        y = top + tall * number
        parts.append(_text(left - 8, y + 21, row.name, "end"))
        for place, point in enumerate(row.points):
            depth = 0.12 + 0.43 * point.value / totals[place] if point.value else 0.04
            box = _box(left + wide * place, y, wide - 2, tall - 2, f'{_paint(0)} fill-opacity="{depth:.2f}"')
            said = _text(left + wide * (place + 0.5), y + 21, point.text, strong=bool(point.value))
            parts.append(_linked(point, box + said))
    return Picture(_svg(width, top + tall * len(rows), parts), caption=caption)
