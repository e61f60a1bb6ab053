"""The request to the receiving bank, as a camt.056.001.08."""

import re
import textwrap
import unicodedata
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.conf import settings
from django.utils import timezone
from lxml import etree

from casework.common.errors import Refused
from casework.common.jsontext import money_text
from casework.recalls import details, identifiers
from casework.recalls.models import Recall

_NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:camt.056.001.08"
_LINE, _LINES, _NAME, _ACCOUNT = 105, 2, 140, 34


def build(recall: Recall, *, at: datetime, thresholds: Mapping[str, Any]) -> str:
    """Refuses a recall whose details are missing or malformed, whatever the diagram says."""
    problems = [f"{details.LABELS[field]}: {fault}" for field, fault in details.faults(recall, thresholds).items()]
    if problem := " ".join([*problems, details.amount_fault(recall)]).strip():
        raise Refused(f"The request cannot be made. {problem}")

    def sound(field: str) -> str:
        value = getattr(recall, field)
        return "" if details.fault(recall, field, value, thresholds) else str(value)

    document = etree.Element(f"{{{_NAMESPACE}}}Document", nsmap={None: _NAMESPACE})  # type: ignore[dict-item]
    request = _add(document, "FIToFIPmtCxlReq")
    assignment = _add(request, "Assgnmt")
    _add(assignment, "Id", f"{recall.reference}-{recall.issues}")
    _bank(assignment, "Assgnr/Agt", recall.our_bank)
    _bank(assignment, "Assgne/Agt", recall.their_bank)
    _add(assignment, "CreDtTm", at.astimezone(timezone.get_default_timezone()).isoformat(timespec="seconds"))
    payment = _add(request, "Undrlyg/TxInf")
    _add(payment, "CxlId", recall.reference)
    case = _add(payment, "Case")
    _add(case, "Id", recall.reference)
    _bank(case, "Cretr/Agt", recall.our_bank)
    if sound("original_message_id") and sound("original_message_type"):
        original = _add(payment, "OrgnlGrpInf")
        _add(original, "OrgnlMsgId", recall.original_message_id)
        _add(original, "OrgnlMsgNmId", re.sub("^mt ?", "MT", recall.original_message_type))
    _add_any(payment, "OrgnlEndToEndId", sound("end_to_end_id"))
    _add_any(payment, "OrgnlUETR", sound("uetr"))
    # With no decimals if whole, which is right for the yen as well.
    _add(payment, "OrgnlIntrBkSttlmAmt", money_text(recall.amount).removesuffix(".00")).set("Ccy", recall.currency)
    _add(payment, "OrgnlIntrBkSttlmDt", recall.settled_date.isoformat())
    reason = _add(payment, "CxlRsnInf")
    _add(reason, "Rsn/Cd", "FRAD")
    remark = _swift_text(recall.remark) if recall.swift_profile else _text(recall.remark)
    for line in textwrap.wrap(remark, _LINE, max_lines=_LINES, placeholder="..."):
        _add(reason, "AddtlInf", line)
    if not recall.swift_profile:
        _parties(_add(payment, "OrgnlTxRef"), recall)
    return etree.tostring(document, xml_declaration=True, encoding="UTF-8", pretty_print=True).decode()


def _parties(original: etree._Element, recall: Recall) -> None:
    """On a rail with no ids of its own, the accounts are how the other bank finds the payment."""
    payment = recall.transaction
    _add_any(original, "RmtInf/Ustrd", _text(payment.memo)[:_NAME])
    _account(original, "DbtrAcct", payment.account)
    _bank(original, "DbtrAgt", recall.our_bank)
    _bank(original, "CdtrAgt", recall.their_bank)
    _add_any(original, "Cdtr/Pty/Nm", _text(payment.payee_name)[:_NAME])
    _account(original, "CdtrAcct", payment.payee_account)


def _account(parent: etree._Element, name: str, account: str) -> None:
    # Cut short, it would be another account.
    if len(number := _text(account)) <= _ACCOUNT:
        _add_any(parent, f"{name}/Id/Othr/Id", number)


def _bank(parent: etree._Element, path: str, bank: str) -> None:
    institution = _add(parent, f"{path}/FinInstnId")
    if identifiers.BIC.fullmatch(bank):
        _add(institution, "BICFI", bank)
        return
    member = _add(institution, "ClrSysMmbId")
    if settings.HOME_COUNTRY == "AU" and re.fullmatch("[0-9]{6}", bank):
        _add(member, "ClrSysId/Cd", "AUBSB")
    _add(member, "MmbId", bank)


def _add(parent: etree._Element, path: str, text: str | None = None) -> etree._Element:
    for name in path.split("/"):
        parent = etree.SubElement(parent, f"{{{_NAMESPACE}}}{name}")
    parent.text = text
    return parent


def _add_any(parent: etree._Element, path: str, text: str) -> None:
    if text:
        _add(parent, path, text)


def _text(text: str) -> str:
    return " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())


def _swift_text(text: str) -> str:
    plain = "".join(sign for sign in unicodedata.normalize("NFKD", _text(text)) if not unicodedata.combining(sign))
    return re.sub(f"[^{details.SWIFT_CHARACTERS}]", ".", plain.replace("&", "+").replace("’", "'"))
