import re

from django import template

from casework.common import wording

register = template.Library()

_MAP = re.compile(r"--map \S+=COLUMN")
_OPTION = re.compile(
    r"--(encoding|sheet|date-order|decimal-mark|positive-amounts)"
    r"(?: day-first or month-first| month-first| point or comma| in or out)?"
)


@register.filter
def for_page(message: str) -> str:
    """A message with the command's options named as the preview page names them."""
    message = _MAP.sub("the preview's choice of columns", message)
    return _OPTION.sub(lambda found: f"the preview's setting “{wording.words(found[1].replace('-', ' '))}”", message)
