"""Templates of letters: three header lines, an empty line, and text with {blanks}. Nothing in one is ever run."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from casework.engine.problems import DefinitionError, Problem

_BLANK = re.compile(r"\{(\w+)\}")
_HEADERS = ("id", "name", "subject")
_MAX_BYTES = 100_000


@dataclass(frozen=True)
class Template:
    id: str
    name: str
    subject: str
    paragraphs: tuple[str, ...]

    @property
    def blanks(self) -> set[str]:
        return {name for text in (self.subject, *self.paragraphs) for name in _BLANK.findall(text)}

    def fill(self, values: Mapping[str, str]) -> tuple[str, list[str]]:
        """The subject and the paragraphs. A line whose blanks are all empty is left out."""

        def line(text: str) -> str:
            names = _BLANK.findall(text)
            is_void = names and not any(values.get(name) for name in names)
            return "" if is_void else _BLANK.sub(lambda blank: values.get(blank[1], ""), text)

        paragraphs = ("\n".join(filter(None, map(line, each.split("\n")))) for each in self.paragraphs)
        return " ".join(line(self.subject).split()), list(filter(None, paragraphs))


def decode(content: bytes) -> str:
    """However Notepad or Word saved it."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def is_letter(content: bytes) -> bool:
    return decode(content[:200]).lstrip().lower().startswith(tuple(f"{name}:" for name in _HEADERS))


def parse_letter(content: bytes) -> Template:
    text = decode(content[: _MAX_BYTES + 1])
    if "\0" in text:
        raise DefinitionError([Problem("", "This letter holds a NUL character. Save it as plain text, in UTF-8.")])
    if len(content) > _MAX_BYTES:
        raise DefinitionError([Problem("", f"A letter is plain text of at most {_MAX_BYTES // 1000} kB.")])
    head, *paragraphs = re.split(r"\n{2,}", "\n".join(line.strip() for line in text.strip().splitlines()))
    headers = {
        name.strip().lower(): value.strip() for name, _, value in (line.partition(":") for line in head.split("\n"))
    }
    if headers.keys() != set(_HEADERS) or not all(headers.values()) or not paragraphs:
        advice = "A letter starts with the lines id:, name: and subject:, then an empty line, then its text."
        raise DefinitionError([Problem(headers.get("id", ""), advice)])
    return Template(**headers, paragraphs=tuple(paragraphs))
