"""Reading camt.029 and pacs.004 by their elements' names, so that neither version nor envelope matters."""

import base64
import binascii
import codecs
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from hashlib import sha256

from django.utils import timezone
from lxml import etree

from casework.common import offsets
from casework.common.errors import Refused
from casework.common.jsontext import canonical
from casework.engine.problems import DefinitionError
from casework.engine.xml import parse_xml
from casework.recalls import identifiers
from casework.recalls.models import Reply

MAX_BYTES = 4 * 2**20
MAX_REPLIES = 5_000

Element = etree._Element
_MESSAGES = ("{*}RsltnOfInvstgtn", "{*}PmtRtr")
_STARTS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"<\0\0\0": "utf-32-le",
    b"\0\0\0<": "utf-32-be",
    "<?xm".encode("cp500"): "cp500",
}
_DECLARED = re.compile(rb"""<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.:-]+)""")
_NOT_XML = re.compile("<\\?xml\\s[^>]{0,200}>|[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufeff\ufffe\uffff]")
_STRAY = re.compile("[\udc80-\udcff]")
_IDENTITY = (
    "type", "message_id", "part_id", "case_id_given", "uetr", "end_to_end_id", "status_code", "reason_code",
    "amount", "currency",
)  # fmt: skip


class Unreadable(Refused):
    """The file holds no reply that can be read."""


def read(content: bytes, *, encoding: str = "") -> list[Reply]:
    """Unsaved replies: one for each transaction of each message. `encoding` overrides what the file shows."""
    if len(content) > MAX_BYTES:
        raise Unreadable(f"The file is larger than {MAX_BYTES // 2**20} MB. Split it between its messages.")
    root = _parse(_decode(content, encoding))
    replies = [reply for message in _messages(root) for reply in _replies(message)]
    if not replies:
        named = re.search(r"[a-z]{4}\.\d{3}(?=\.\d{3})", " ".join(str(each.tag) for each in root.iter("{*}Document")))
        raise Unreadable(f"The file holds {f'a {named[0]}, but ' if named else ''}no camt.029 or pacs.004.")
    if len(replies) > MAX_REPLIES:
        raise Unreadable(f"The file holds more than {MAX_REPLIES:,} replies. Split it between its messages.")
    return replies


def _decode(content: bytes, encoding: str) -> str:
    encoding = encoding or next((name for start, name in _STARTS.items() if content.startswith(start)), "")
    if not encoding and content[:200].count(0) > 60:
        encoding = "utf-16-be" if content[:200:2].count(0) > 30 else "utf-16-le"
    if not encoding:
        # Before the declaration, which is often left as it was when a file is saved again.
        with suppress(UnicodeError):
            return content.decode("utf-8")
        declared = found[1].decode() if (found := _DECLARED.search(content[:1000])) else "utf"
        if declared.lower().startswith("utf"):
            text = content.decode("utf-8", "surrogateescape")
            return _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)
        encoding = declared
    try:
        return content.decode(encoding)
    except (LookupError, UnicodeError):
        raise Unreadable(f"The file cannot be read as “{encoding}”. Save it as UTF-8.") from None


def _parse(text: str) -> Element:
    """Several documents may follow each other, with a transport's header and trailer around them."""
    if re.search("<!DOCTYPE", text := unicodedata.normalize("NFC", _NOT_XML.sub("", text)), re.IGNORECASE):
        raise Unreadable("The file has a DOCTYPE, which is not allowed. Remove the <!DOCTYPE ...> declaration.")
    start, end = text.find("<"), text.rfind(">")
    if not 0 <= start < end:
        raise Unreadable("The file is empty, or is not XML. Replies are camt.029 or pacs.004 messages.")
    skipped_lines = "\n" * text.count("\n", 0, start)
    try:
        return parse_xml(f"<file>{skipped_lines}{text[start : end + 1]}</file>".encode())
    except DefinitionError as error:
        message = error.problems[0].message
        raise Unreadable(
            re.sub(r"Opening and ending tag mismatch: (\S+).* and file", r"\1 is cut short", message)
        ) from None


def _messages(root: Element, depth: int = 0) -> Iterator[Element]:
    """Also those that an envelope carries as escaped text or in base64."""
    yield from root.iter(*_MESSAGES)
    for element in root.iter() if depth < 2 else ():
        text = (element.text or "").strip()
        if len(text) > 200 and re.fullmatch(r"[A-Za-z0-9+/=\s]+", text):
            with suppress(binascii.Error, Unreadable):
                text = _decode(base64.b64decode(text), "")
        if re.search(r"<(\w{1,40}:)?(RsltnOfInvstgtn|PmtRtr)\b", text):
            yield from _messages(_parse(text), depth + 1)


def _find(element: Element, path: str) -> Element | None:
    return element.find("/".join(f"{{*}}{name}" for name in path.split("/")))


def _text(element: Element | None, *paths: str) -> str:
    """That of the first path that has any."""
    found = (_find(element, path) for path in paths) if element is not None else ()
    return next(
        (text[:200] for each in found if each is not None and (text := " ".join((each.text or "").split()))), ""
    )


def _replies(message: Element) -> Iterator[Reply]:
    is_return = etree.QName(message).localname == "PmtRtr"
    parts = list(message.iter("{*}TxInf" if is_return else "{*}TxInfAndSts")) or [message]
    seen: Counter[str] = Counter()
    for part in parts:
        reply = (_return if is_return else _resolution)(message, part, is_alone=len(parts) == 1)
        # Not its place in the message: the same parts may come again in another order.
        seen[ids := f"{reply.uetr} {reply.end_to_end_id}"] += 1
        reply.part_id = reply.part_id or f"{reply.message_id or reply.written_at} #{seen[ids]}"
        reply.key = sha256(canonical([getattr(reply, name) for name in _IDENTITY]).encode()).hexdigest()
        yield reply


def _reply(part: Element, reasons: list[Element], **fields: object) -> Reply:
    notes = (" ".join((line.text or "").split()) for reason in reasons for line in reason.iter("{*}AddtlInf"))
    original, currency = _amount(part, "OrgnlIntrBkSttlmAmt", "OrgnlTxRef/IntrBkSttlmAmt")
    return Reply(
        uetr=identifiers.uetr(_text(part, "OrgnlUETR"))[:200],
        end_to_end_id=identifiers.real(_text(part, "OrgnlEndToEndId")),
        reason_code=next(filter(None, (_text(reason, "Rsn/Cd", "Rsn/Prtry") for reason in reasons)), ""),
        note=" ".join(filter(None, notes))[:2000],
        original_amount=original,
        original_currency=currency,
        **fields,
    )


def _resolution(message: Element, part: Element, *, is_alone: bool) -> Reply:
    holder = message if part is message else part.getparent()
    assert holder is not None
    groups = ("OrgnlGrpInfAndSts", "CxlDtls/OrgnlGrpInfAndSts", "CxlDtls/OrgnlPmtInfAndSts")
    group = next((found for path in groups if (found := _find(holder, path)) is not None), holder)
    reasons = part.findall("{*}CxlStsRsnInf") or group.findall("{*}CxlStsRsnInf")
    status = _text(part, "TxCxlSts") or _text(group, "GrpCxlSts", "PmtInfCxlSts") or _text(message, "Sts/Conf")
    reply = _reply(
        part,
        reasons,
        type=Reply.Type.RESOLUTION,
        message_id=_text(message, "Assgnmt/Id"),
        part_id=_text(part, "CxlStsId"),
        sender=_bank(_find(message, "Assgnmt/Assgnr/Agt")) or _text(message, "Assgnmt/Assgnr/Pty/Nm"),
        written_at=_moment(_text(message, "Assgnmt/CreDtTm")),
        status_code=status.upper()[:200],
    )
    # A case that is named for several payments cannot say which of them this part is about.
    shared = _text(group, "RslvdCase/Id") or _text(message, "RslvdCase/Id")
    stands_for_it = is_alone or not (reply.uetr or reply.end_to_end_id)
    reply.case_id_given = identifiers.real(_text(part, "RslvdCase/Id") or (shared if stands_for_it else ""))
    return reply


def _return(message: Element, part: Element, *, is_alone: bool) -> Reply:
    amount, currency = _amount(part, "RtrdIntrBkSttlmAmt")
    if is_alone and _find(part, "RtrdIntrBkSttlmAmt") is None:
        amount, currency = _amount(message, "GrpHdr/TtlRtrdIntrBkSttlmAmt")
    reply = _reply(
        part,
        part.findall("{*}RtrRsnInf") or message.findall("{*}OrgnlGrpInf/{*}RtrRsnInf"),
        type=Reply.Type.RETURN,
        message_id=_text(message, "GrpHdr/MsgId"),
        part_id=identifiers.real(_text(part, "RtrId")),
        sender=_bank(_find(part, "InstgAgt")) or _bank(_find(message, "GrpHdr/InstgAgt")),
        written_at=_moment(_text(message, "GrpHdr/CreDtTm")),
        amount=amount,
        currency=currency,
    )
    # A pacs.004 has no place for the case id, so banks quote it in the note.
    quoted = set(identifiers.REFERENCE.findall(reply.note.upper()))
    reply.case_id_given = quoted.pop() if len(quoted) == 1 else ""
    return reply


def _bank(agent: Element | None) -> str:
    return _text(agent, *(f"FinInstnId/{name}" for name in ("BICFI", "BIC", "ClrSysMmbId/MmbId", "Nm", "Othr/Id")))


def _amount(element: Element, *paths: str) -> tuple[Decimal | None, str]:
    """Only the standard's own spelling counts: 1,500 could be either of two amounts."""
    for path in paths:
        if (found := _find(element, path)) is not None:
            text, currency = (found.text or "").strip(), found.get("Ccy", "").strip().upper()[:200]
            is_sound = re.fullmatch(r"\+?[0-9]{1,16}(\.[0-9]{0,8})?|\.[0-9]{1,8}", text) and currency
            return (Decimal(text).normalize() if is_sound else None), currency
    return None, ""


def _moment(text: str) -> datetime | None:
    try:
        at = datetime.fromisoformat(text)
    except ValueError:
        return None
    if not (1970 < at.year < 9000 and offsets.is_possible(at)):
        return None
    return at if at.tzinfo else timezone.make_aware(at, timezone.get_default_timezone())
