"""A file as text and back, for the browser and for JSON, which know no encodings."""

import re

from lxml import etree

from casework.engine import letters
from casework.engine.xml import parse_xml

_DECLARED = re.compile(r"""\A(\ufeff?\s*<\?xml[^>]*?encoding\s*=\s*["'])([^"']*)""")


def text_of(content: bytes) -> str:
    """The text of a file that is known to be a letter or well-formed XML."""
    if letters.is_letter(content):
        return letters.decode(content)
    root = parse_xml(content)
    if (root.getroottree().docinfo.encoding or "").upper() == "UTF-8" and not content.startswith((b"\xff", b"\xfe")):
        return content.decode("utf-8-sig")
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8").decode()


def file_of(text: str) -> bytes:
    """UTF-8, whatever the text says that it once was."""
    declared = _DECLARED.match(text)
    if declared and declared[2].upper() != "UTF-8":
        text = f"{declared[1]}UTF-8{text[declared.end() :]}"
    return text.encode(errors="replace")
