"""Reading XML that someone else wrote."""

from typing import Any

from lxml import etree

from casework.engine.problems import DefinitionError, Problem

MAX_BYTES = 5 * 2**20

# By words in the parser's own message.
_ADVICE = {
    "encoding": " Save it as UTF-8, and have its first line say so.",
    "invalid char": " Remove the invisible control character there.",
    "declaration allowed only at the start": " Remove whatever stands before <?xml.",
}


def parse_xml(content: bytes) -> etree._Element:
    """Return the root element, without comments or processing instructions.

    Raises DefinitionError for a file that is empty, too large, not well formed, or has a DOCTYPE.
    """
    if len(content) > MAX_BYTES:
        raise _refusal(f"The file is larger than {MAX_BYTES // 2**20} MB. Split it, or remove embedded images.")
    if not content.strip():
        raise _refusal("The file is empty.")
    try:
        # A first pass lets the parser itself spot a DOCTYPE, whatever the encoding, before any entity is declared.
        etree.fromstring(content, _parser(target=_DoctypeGuard()))
        return etree.fromstring(content, _parser(target=None))
    except etree.XMLSyntaxError as error:
        cause = error.msg.rsplit(", line ", 1)[0].strip()
        advice = next((advice for words, advice in _ADVICE.items() if words in cause.lower()), "")
        raise _refusal(f"The file is not well-formed XML, at line {error.lineno}: {cause}.{advice}") from None


class _DoctypeGuard:
    def doctype(self, name: str, public_id: str | None, system_url: str | None) -> None:
        raise _refusal("The file has a DOCTYPE, which is not allowed. Remove the <!DOCTYPE ...> declaration.")

    def close(self) -> None:
        """lxml requires this of every parser target."""


def _parser(*, target: Any) -> etree.XMLParser:
    return etree.XMLParser(
        target=target, resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
    )


def _refusal(message: str) -> DefinitionError:
    return DefinitionError([Problem("", message)])
