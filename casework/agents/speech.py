"""What no model's words may say, whether its agent is built in or outside.

These are English word lists that err towards refusing; a person still reads.
"""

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
_REPAID = (
    r"(reimburs\w*|refund\w*|compensat\w*|repa(y|id)\w*|made whole|out of pocket|"
    r"(money|funds?|it|cent|dollar|amount|payment|pay you|paid) back|"
    r"(cover|return|recover|restore|replace)\w* (\w+ ){0,3}(loss\w*|money|funds)|"
    r"(loss\w*|money|funds) (\w+ ){0,3}(covered|returned|recovered|restored|replaced))"
)
_ACCUSATION = re.compile(
    r"\b(liar|lying|lied|lies|dishonest\w*|untruthful|careless\w*|negligen\w*|gullible|naive|foolish\w*|stupid\w*|"
    r"silly|reckless\w*|greedy|(your|their|his|her|customer s)( own)? (fault|mistake)|to blame)\b"
)
_NOT_ASKED = re.compile(
    rf"\b({_REPAID}|"
    r"pass ?(word|code|phrase|key)s?|p\.?i\.?ns?|codes?|otps?|one time|2fa|mfa|cv[vc]|digits?|tokens?|credentials?|"
    r"(log|sign) ?(in|on) details|user ?name|(card|security|secret|customer) (numbers?|questions?|words?|answers?)|"
    r"(seed|recovery) (phrase|words)|(read|spell) (\w+ ){0,2}(out|me|back)|(number|text|message|sms) (that )?we|"
    r"date of birth|birthday|born|your (full |home |maiden )?(name|address)|"
    r"should(n t| not)? have|shouldn t you|why (didn t|did you not|would you|on earth)|how could you|f[ae]ll(en)? for|"
    r"the truth|honest\w*|(can|could|would|will) you (please |now )?(move|transfer|send|pay|install|download)|"
    r"https?|www)\b|\d[\d ]{7}"
)


def _folded(text: str) -> str:
    """Lower case, without accents and invisible characters."""
    letters = (each for each in unicodedata.normalize("NFKD", text) if unicodedata.category(each) not in ("Mn", "Cf"))
    return "".join(letters).casefold()


def _plain(text: str) -> str:
    """With only the punctuation that ends a sentence."""
    return re.sub(r"[^\w.?!]+", " ", _folded(text))


def promises_reimbursement(text: str) -> bool:
    plain = " ".join(re.sub(r"[*_`]", "", _folded(text)).replace("\u2019", "'").split())
    return any(
        re.search(_REMEDY, clause) and not _DENIED.search(clause) and not _REPORTED.search(clause)
        for sentence in re.split(r"[.!?;] ", re.sub(r"(?<=\d),(?=\d)", "", plain))
        if _COMMITMENT.search(sentence)
        for clause in _CLAUSES.split(sentence)
    )


def _objection_to(text: str) -> str:
    if promises_reimbursement(text):
        return (
            "The text reads as a promise of reimbursement, which only people can decide on. "
            "Nothing was saved. Say what happened, and leave out what the bank will pay."
        )
    if found := _ACCUSATION.search(_plain(text)):
        return (
            f"The text reads as blaming the customer, because of “{found[0]}”. "
            "Nothing was saved. Say what happened, and leave out whose fault it was."
        )
    return ""


def check_stated(*texts: str) -> None:
    """Raises NotAllowed if one of a model's texts promises reimbursement or blames the customer."""
    for objection in filter(None, map(_objection_to, texts)):
        raise NotAllowed(objection)


def may_state(text: str) -> bool:
    """Whether it says something, and would pass `check_stated`."""
    return bool(_plain(text).strip()) and not _objection_to(text)


def may_ask(question: str) -> bool:
    """Whether it is a question that keeps off secrets, identity, blame and reimbursement altogether."""
    plain = _plain(question)
    # The lists cannot read another alphabet, or letters that only look like these.
    return plain.isascii() and plain.strip().endswith("?") and may_state(question) and not _NOT_ASKED.search(plain)
