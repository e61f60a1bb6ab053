from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from django import template
from django.utils import timezone
from django.utils.html import format_html

from casework.common import wording

register = template.Library()

for formatter in (
    wording.money,
    wording.moment,
    wording.day,
    wording.words,
    wording.reason,
    wording.readable,
    wording.span,
):
    register.filter(formatter)


@register.filter
def countdown(due_at: datetime | None) -> str:
    """The time left until a deadline. casework.js keeps it current."""
    if due_at is None:
        return ""
    left = due_at - timezone.now()
    late = left.total_seconds() < 0
    return format_html(
        '<time class="cw-due{}" datetime="{}" title="{}" data-countdown>{}</time>',
        " cw-late" if late else "",
        due_at.isoformat(),
        wording.moment(due_at),
        f"{wording.span(left)} {'overdue' if late else 'left'}",
    )


@register.filter
def pairs(fields: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """A mapping's items. In a template, `.items` would give a bank's own field called "items" instead."""
    return list(fields.items())


@register.filter
def filled(columns: Sequence[Any], cells: Sequence[str]) -> list[tuple[Any, str]]:
    """The columns of a table's row that are not left blank, each with its cell."""
    return [(column, cell) for column, cell in zip(columns, cells, strict=True) if cell.strip() not in ("", "-")]
