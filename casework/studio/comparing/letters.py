import re
from difflib import SequenceMatcher

from casework.engine.letters import Template, parse_letter
from casework.studio.comparing.changes import ADDED, REMOVED, Difference, change_of


def _text(letter: Template) -> str:
    return "\n\n".join([letter.subject, *letter.paragraphs])


def _passage(paragraphs: tuple[str, ...]) -> dict[str, str] | None:
    return {"Text": "\n\n".join(paragraphs)} if paragraphs else None


def compare(before: bytes, after: bytes) -> Difference:
    old, new = parse_letter(before), parse_letter(after)
    headings = [{"Name": each.name, "Subject": each.subject} for each in (old, new)]
    changes = list(change_of("The heading", headings[0], headings[1]))
    for tag, i, j, k, m in SequenceMatcher(None, old.paragraphs, new.paragraphs, autojunk=False).get_opcodes():
        if tag != "equal":
            changes += change_of(f"Paragraph {k + 1}", _passage(old.paragraphs[i:j]), _passage(new.paragraphs[k:m]))
    was, now = (re.findall(r"\S+\s*", _text(each)) for each in (old, new))
    words = []
    for tag, i, j, k, m in SequenceMatcher(None, was, now).get_opcodes():
        parts = [("", now[k:m])] if tag == "equal" else [(REMOVED, was[i:j]), (ADDED, now[k:m])]
        words += [(how, "".join(part)) for how, part in parts if part]
    return Difference(changes, {"words": words})
