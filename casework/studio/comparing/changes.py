from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lxml import etree

ADDED, REMOVED, CHANGED, MOVED = "added", "removed", "changed", "moved"

Settings = Mapping[str, str]


class Detail(NamedTuple):
    label: str
    was: str
    now: str


@dataclass(frozen=True)
class Change:
    how: str
    title: str
    details: list[Detail]
    element_id: str = ""


@dataclass(frozen=True)
class Difference:
    changes: list[Change]
    # For the template of this kind of file.
    shown: dict[str, Any] = field(default_factory=dict)


def change_of(title: str, was: Settings | None, now: Settings | None, element_id: str = "") -> Iterator[Change]:
    """Nothing if the two are alike. None stands for an element that is not there."""
    if was != now:
        old, new = was or {}, now or {}
        details = [Detail(label, old.get(label, ""), new.get(label, "")) for label in {**old, **new}]
        how = ADDED if was is None else REMOVED if now is None else CHANGED
        yield Change(how, title, [detail for detail in details if detail.was != detail.now], element_id)


def local(name: Any) -> str:
    return str(name).rpartition("}")[2]


def spelled_out(xml: etree._Element) -> str:
    """All that an element says, but the ids that tools make up: for whatever has no wording of its own."""
    parts = [f"{local(name)} {value!s}" for name, value in sorted(xml.items()) if local(name) not in ("id", "type")]
    parts.append(" ".join((xml.text or "").split()))
    parts += [f"{local(child.tag)} ({spelled_out(child)})" for child in xml]
    return ", ".join(filter(None, parts))


def add_setting(settings: dict[str, str], label: str, value: str) -> None:
    settings[label] = f"{settings[label]}; {value}" if label in settings else value
