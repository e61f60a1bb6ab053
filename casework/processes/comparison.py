"""What a draft changes, for the person who must decide whether to publish it."""

from collections.abc import Iterator
from difflib import unified_diff

from lxml import etree

from casework.engine import dmn
from casework.engine.xml import parse_xml
from casework.processes import policy
from casework.processes.models import Definition, Version

# These merely repeat the arrows.
_NO_BEHAVIOUR = ("incoming", "outgoing")


def changes(before: Version, after: Version) -> list[tuple[str, str]]:
    """Each row or element that goes or comes, as ("Was" or "Now", its description)."""
    lines = list(unified_diff(list(_outline(before)), list(_outline(after)), n=0))[2:]
    return [("Was" if line[0] == "-" else "Now", line[1:]) for line in lines if line[0] in "+-"]


def _outline(version: Version) -> Iterator[str]:
    if version.definition.kind == Definition.Kind.TABLE:
        return _rows(policy.table(version.sha256))
    if version.definition.kind == Definition.Kind.LETTER:
        letter = policy.letter(version.sha256)
        return iter([letter.subject, *letter.paragraphs])
    process = parse_xml(bytes(version.content)).find("{*}process")
    assert process is not None
    return iter(sorted(_element(part) for part in process.iterchildren("{*}*")))


def _rows(table: dmn.Decision) -> Iterator[str]:
    yield f"Hit policy {table.hit_policy}"
    for rule in table.rules:
        cells = zip(table.inputs, rule.conditions, strict=True)
        when = [f"{column.expression} {cell}" for column, cell in cells if cell.strip() not in ("", "-")]
        yield f"When {' and '.join(when) or 'anything'}: {', '.join(rule.conclusions)}. {rule.description}"


def _element(element: etree._Element) -> str:
    parts = []
    for part in element.iter("{*}*"):
        if etree.QName(part).localname not in _NO_BEHAVIOUR:
            named = ((etree.QName(name).localname, value) for name, value in sorted(part.items()))
            parts += [f"{name} “{value!s}”" for name, value in named if part is element or name not in ("id", "type")]
            parts.append((part.text or "").strip())
    name, kind = element.get("name") or element.get("id"), etree.QName(element).localname
    return f"{name} ({kind}): {', '.join(filter(None, parts))}"
