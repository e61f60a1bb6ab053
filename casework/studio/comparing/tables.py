from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher

from casework.engine.dmn.elements import Element, attribute, child, children, kind, text_of
from casework.engine.dmn.examples import read_examples
from casework.engine.xml import parse_xml
from casework.studio.comparing.changes import (
    CHANGED,
    MOVED,
    REMOVED,
    Change,
    Detail,
    Difference,
    add_setting,
    change_of,
    local,
    spelled_out,
)

_IN_WORDS = "In words"


@dataclass(frozen=True)
class _Row:
    id: str
    number: int
    # By the column's heading. Dashes are left out.
    when: dict[str, str]
    then: dict[str, str]
    words: str

    @property
    def settings(self) -> dict[str, str]:
        return self.when | {f"Gives {label}": cell for label, cell in self.then.items()} | {_IN_WORDS: self.words}


@dataclass(frozen=True)
class ShownRow:
    how: str
    number: int
    when: list[Detail]
    then: list[Detail]
    words: Detail


class _Decision:
    def __init__(self, xml: Element | None) -> None:
        table = child(xml, "decisionTable")
        self.name, self.description = attribute(xml, "name") or attribute(xml, "id"), text_of(xml, "description")
        inputs, outputs = _headed(children(table, "input")), _headed(children(table, "output"))
        self.settings = {"Name": self.name, "Description": self.description}
        if table is not None:
            policy = (attribute(table, "hitPolicy") or "UNIQUE", attribute(table, "aggregation"))
            self.settings["Hit policy"] = " ".join(filter(None, policy))
        self.settings |= {f"Column {label}": spelled_out(column) for label, column in inputs.items()}
        self.settings |= {f"Output {label}": spelled_out(column) for label, column in outputs.items()}
        for part in children(xml):
            if kind(part) not in ("description", "extensionElements", "decisionTable"):
                add_setting(self.settings, kind(part), spelled_out(part))
        self.rows = [
            _Row(
                attribute(rule, "id"),
                number,
                _cells(inputs, children(rule, "inputEntry")),
                _cells(outputs, children(rule, "outputEntry")),
                text_of(rule, "description") or " ".join(map(text_of, children(rule, "annotationEntry"))).strip(),
            )
            for number, rule in enumerate(children(table, "rule"), 1)
        ]


def _headed(columns: list[Element]) -> dict[str, Element]:
    headed: dict[str, Element] = {}
    for number, xml in enumerate(columns, 1):
        label = attribute(xml, "label") or attribute(xml, "name") or text_of(child(xml, "inputExpression"))
        headed[label if label and label not in headed else f"{label} ({number})".strip()] = xml
    return headed


def _cells(columns: dict[str, Element], entries: list[Element]) -> dict[str, str]:
    cells = zip(columns, map(text_of, entries), strict=False)
    return {label: text for label, text in cells if text not in ("", "-")}


def _paired(old: list[_Row], new: list[_Row]) -> Iterator[tuple[_Row | None, _Row | None, bool]]:
    """Each row with its earlier self, and whether it moved. A row is known by its id or, failing that, its cells."""
    shared = {row.id for row in old} & {row.id for row in new} - {""}

    def keys(rows: list[_Row]) -> list[Hashable]:
        return [row.id if row.id in shared else tuple(row.settings.items()) for row in rows]

    was, now = keys(old), keys(new)
    for tag, i, j, k, m in SequenceMatcher(None, was, now, autojunk=False).get_opcodes():
        if tag == "equal":
            yield from ((one, other, False) for one, other in zip(old[i:j], new[k:m], strict=True))
            continue
        yield from ((row, None, False) for row in old[i:j] if row.id not in shared)
        for row in new[k:m]:
            yield (old[was.index(row.id)], row, True) if row.id in shared else (None, row, False)


def _details(was: dict[str, str], now: dict[str, str]) -> list[Detail]:
    return [Detail(label, was.get(label, ""), now.get(label, "")) for label in now | was]


def _compare_rows(old: _Decision, new: _Decision, changes: list[Change]) -> Iterator[ShownRow]:
    empty = _Row("", 0, {}, {}, "")
    for was, now, moved in _paired(old.rows, new.rows):
        row = now or was or empty
        found = list(
            change_of(f"Row {row.number}", was.settings if was else None, now.settings if now else None, row.id)
        )
        if moved and was:
            place = Detail("Place", f"Row {was.number}", f"Row {row.number}")
            found = [
                Change(
                    CHANGED if found else MOVED,
                    f"Row {row.number}",
                    [place, *(found[0].details if found else ())],
                    row.id,
                )
            ]
        changes += found
        was, now = was or empty, now or empty
        how = found[0].how if found else ""
        words = Detail(_IN_WORDS, was.words, now.words)
        yield ShownRow(how, row.number, _details(was.when, now.when), _details(was.then, now.then), words)


def _examples(content: bytes) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for example in read_examples(content):
        for label, values in (("Given", example.given), ("Expects", example.expected)):
            told = ", ".join(f"{name} {value}" for name, value in sorted(values.items()))
            add_setting(found.setdefault(example.name, {}), label, told)
    return found


def _other_parts(root: Element) -> dict[str, str]:
    found: dict[str, str] = {}
    for xml in children(root):
        if kind(xml) not in ("decision", "extensionElements"):
            add_setting(found, f"{local(xml.tag)} {attribute(xml, 'name')}".strip(), spelled_out(xml))
    return found


def compare(before: bytes, after: bytes) -> Difference:
    roots = parse_xml(before), parse_xml(after)
    old, new = ({attribute(xml, "id"): xml for xml in children(root, "decision")} for root in roots)
    changes: list[Change] = []
    tables = []
    for key in new | old:
        was, now = _Decision(old.get(key)), _Decision(new.get(key))
        settings = (was.settings if key in old else None, now.settings if key in new else None)
        changes += change_of(f"The table “{now.name or was.name}”", *settings, key)
        rows = list(_compare_rows(was, now, changes))
        tables.append({"name": now.name or was.name, "description": now.description, "rows": rows})
    changes += change_of("Other parts of the file", _other_parts(roots[0]), _other_parts(roots[1]))
    kept, wanted = _examples(before), _examples(after)
    examples = [c for name in kept | wanted for c in change_of(f"Example “{name}”", kept.get(name), wanted.get(name))]
    weakened = [change for change in examples if change.how in (REMOVED, CHANGED)]
    return Difference(changes + examples, {"tables": tables, "weakened": len(weakened)})
