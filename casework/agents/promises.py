"""Nobody promises reimbursement, least of all a model. This knows the usual English ways of doing so."""

import re
import unicodedata

from casework.common.errors import NotAllowed

_REMEDY = (
    r"(?:re-?imburs|re-?fund|compensat|recompens|indemnif|repa(?:y|id))\w*"
    r"|(?:money|funds|cent|dollar|amount|it|everything|\d) (?:\w+ ){0,2}back\b"
    r"|(?:pay|paid|give|get) (?:\w+ ){0,2}back\b"
    r"|ma[kd]e (?:\w+ ){0,2}(?:whole|good)\b|cover\w* (?:\S+ ){0,3}loss|loss\w* (?:\w+ ){0,3}covered"
    r"|(?:money|funds|amount) (?:\w+ ){0,3}(?:returned|restored|credited|recovered)"
    r"|(?:return|restore|credit|recover) (?:\w+ ){0,3}(?:money|funds|amount)"
)
_COMMITMENT = re.compile(
    r"\b(?:will|shall|going to|gonna|guarantee\w*|promis\w+|assur\w+|entitled|approved|granted|definitely|certainly"
    r"|for sure|on (?:its|the) way|can expect|(?:is|are) being|ha(?:s|ve) been"
    r"|we(?: are|'re| have|'ve| always))\b|'ll\b"
)
_DENIED = re.compile(
    r"(?:\b(?:not|never|cannot|no|nobody|no one|unable to|without)|n't) "
    rf"(?:(?:be|been|can|may|a|any|make|able to|going to) )*(?:promis|guarantee|say|assur|entitled|{_REMEDY})"
    r"|\b(?:whether|if)\b.{0,40}(?:refund|reimburs)"
)
# A refund is the bait of many scams, and a summary must be able to say so.
_REPORTED = re.compile(
    r"\b(?:scammer|fraudster|caller|seller|payee|impostor|stranger|message|sms)s? (?:\w+ )?"
    r"(?:said|says|told|promised|claimed|offered|guaranteed)\b|\bwas promised\b|\brefund scam"
)
_CLAUSES = re.compile(r"[,:]| but | and | however | though | although | - |[\u2013\u2014]")


def promises_reimbursement(text: str) -> bool:
    visible = "".join(s for s in unicodedata.normalize("NFKD", text) if unicodedata.category(s) not in ("Mn", "Cf"))
    plain = " ".join(re.sub(r"[*_`]", "", visible).casefold().replace("\u2019", "'").split())
    return any(
        re.search(_REMEDY, clause) and not _DENIED.search(clause) and not _REPORTED.search(clause)
        for sentence in re.split(r"[.!?;] ", re.sub(r"(?<=\d),(?=\d)", "", plain))
        if _COMMITMENT.search(sentence)
        for clause in _CLAUSES.split(sentence)
    )


def refuse_promises(*texts: str) -> None:
    if any(map(promises_reimbursement, texts)):
        raise NotAllowed(
            "The text reads as a promise of reimbursement, which only people can decide on. "
            "Nothing was saved. Say what happened, and leave out what the bank will pay."
        )
