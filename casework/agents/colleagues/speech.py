"""What a model's words may not say. These are English word lists that err towards refusing; a person still reads."""

import re
import unicodedata

from casework.agents.promises import promises_reimbursement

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


def _plain(text: str) -> str:
    """Lower case, without accents and invisible characters, and with only the punctuation that ends a sentence."""
    letters = (each for each in unicodedata.normalize("NFKD", text) if unicodedata.category(each) not in ("Mn", "Cf"))
    return re.sub(r"[^\w.?!]+", " ", "".join(letters).casefold())


def may_state(text: str) -> bool:
    """Whether a summary or an answer neither promises reimbursement nor blames the customer."""
    plain = _plain(text)
    return bool(plain.strip()) and not promises_reimbursement(text) and not _ACCUSATION.search(plain)


def may_ask(question: str) -> bool:
    """Whether it is a question that keeps off secrets, identity, blame and reimbursement altogether."""
    plain = _plain(question)
    # The lists cannot read another alphabet, or letters that only look like these.
    return plain.isascii() and plain.strip().endswith("?") and may_state(question) and not _NOT_ASKED.search(plain)
