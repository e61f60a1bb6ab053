"""Regular expressions on RE2, which never backtracks, so that a pattern's cost is known before it runs."""

import re
from collections.abc import Iterator
from typing import Any

import re2

from casework.engine.feel.limits import CHARACTERS_PER_STEP, UnreadableText, spend

_MAX_MEMORY = 2**19
# A search costs at most the text's length times the size of the compiled pattern.
_WORK_PER_STEP = 500
_REFERENCE = re.compile(r"\\([\\$])|\$([0-9])")


def compiled(pattern: str, flags: str = "") -> Any:
    """Raises UnreadableText."""
    if set(flags) - set("ismq"):
        raise UnreadableText(f'"{flags}" is not a set of flags. Use i, s, m or q.')
    options = re2.Options()
    options.log_errors, options.max_mem = False, _MAX_MEMORY
    modes = "".join(sorted(set(flags) - {"q"}))
    try:
        return re2.compile(
            (f"(?{modes})" if modes else "") + (re2.escape(pattern) if "q" in flags else pattern), options
        )
    except re2.error:
        raise UnreadableText(
            f'"{pattern}" is not a usable pattern. Check its brackets; back-references and look-arounds do not work.'
        ) from None


def matches(text: str, pattern: str, flags: str) -> bool:
    return next(_found(text, compiled(pattern, flags)), None) is not None


def replace(text: str, pattern: str, replacement: str, flags: str) -> str:
    """`$1` in the replacement stands for the first group, and `$0` for the whole match."""
    pieces = []
    for before, match in _cut(text, compiled(pattern, flags)):
        pieces += [before, "" if match is None else replacement if "q" in flags else _filled(replacement, match)]
        spend(len(replacement) // CHARACTERS_PER_STEP)
    return "".join(pieces)


def split(text: str, pattern: str) -> list[str]:
    return [before for before, _ in _cut(text, compiled(pattern))]


def _filled(replacement: str, match: Any) -> str:
    def meaning(reference: re.Match[str]) -> str:
        text = reference[1] or (int(reference[2]) <= match.re.groups and match[int(reference[2])]) or ""
        spend(1 + len(text) // CHARACTERS_PER_STEP)
        return text

    return _REFERENCE.sub(meaning, replacement)


def _cut(text: str, pattern: Any) -> Iterator[tuple[str, Any]]:
    """Each match with the text before it, and then the rest with None."""
    if pattern.search("") is not None:
        raise ValueError("the pattern matches empty text")
    end = 0
    for match in _found(text, pattern):
        yield text[end : match.start()], match
        end = match.end()
    yield text[end:], None


def _found(text: str, pattern: Any) -> Iterator[Any]:
    size = pattern.programsize
    spend(size + len(text) * size // _WORK_PER_STEP)
    for match in pattern.finditer(text):
        yield match
        spend(1 + pattern.groups + (len(text) - match.end()) * size // _WORK_PER_STEP)
