"""Setting monitoring rules live, in shadow or off. That is a change of policy like any other."""

from collections.abc import Mapping
from copy import deepcopy

from lxml import etree

from casework.access.models import User
from casework.common import writes
from casework.common.errors import Refused
from casework.engine import dmn
from casework.engine.dmn.elements import Element, child, children, text_of
from casework.engine.xml import parse_xml
from casework.monitoring import rules
from casework.processes import policy
from casework.processes.policy import Policy
from casework.studio import drafts
from casework.studio.models import PolicyDraft


@writes.batch()
def draft_modes(*, modes: Mapping[str, str], actor: User) -> PolicyDraft:
    """A draft of the table of modes in which these rules are set so."""
    live = Policy()
    known = rules.keys(live)
    changed = {key: mode for key, mode in modes.items() if key in known and mode != rules.mode_of(key, live)}
    if not changed or not set(changed.values()) <= set(rules.SETTABLE):
        raise Refused("Set at least one rule to live, shadow or off, other than it is now.")
    root = parse_xml(policy.content_of(live.versions[rules.MODES].sha256))
    if not _is_plain(live.table(rules.MODES)):
        raise Refused("The table of modes has been given another shape. Change it in the editor.")
    table = next(root.iter("{*}decisionTable"))
    for key, mode in changed.items():
        _set(_row_of(table, key), "outputEntry", mode)
    draft = drafts.open_version(version_id=live.versions[rules.MODES].id, actor=actor)
    content = etree.tostring(root, xml_declaration=True, encoding="UTF-8")
    return drafts.save_draft(draft_id=draft.pk, content=content, revision=draft.revision, actor=actor)


def _is_plain(table: dmn.Decision) -> bool:
    shape = (table.hit_policy, [column.expression for column in table.inputs], len(table.outputs))
    return shape == ("FIRST", ["rule"], 1) and bool(table.rules) and not table.requires_others


def _row_of(table: Element, key: str) -> Element:
    rows = children(table, "rule")
    if own := [row for row in rows if text_of(child(row, "inputEntry")) == f'"{key}"']:
        return own[0]
    row = deepcopy(rows[0])
    for xml in row.iter():
        if xml.get("id") is not None:
            xml.set("id", f"{key}_{etree.QName(xml).localname}")
    for description in children(row, "description"):
        row.remove(description)
    _set(row, "inputEntry", key)
    rows[0].addprevious(row)
    return row


def _set(row: Element, cell: str, value: str) -> None:
    text = child(child(row, cell), "text")
    assert text is not None, "a table that passed the check has text in its cells"
    text.text = f'"{value}"'
