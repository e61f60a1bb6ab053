"""Whether a letter says what it must."""

from collections.abc import Iterator

from casework.common import wording
from casework.engine import letters
from casework.processes.checks.contracts import LETTERS


def letter_faults(letter: letters.Template) -> Iterator[str]:
    if (contract := LETTERS.get(letter.id)) is None:
        yield f"Casework would never send this letter. Its id must be {wording.listed(LETTERS, last='or')}."
        return
    known = (*contract.required, *contract.optional, "bank", "bank_phone")
    yield from (
        f"There is no blank {{{name}}}. There are: {', '.join(known)}." for name in sorted(letter.blanks - set(known))
    )
    yield from (f"This letter must contain {{{name}}}." for name in contract.required if name not in letter.blanks)
    # Lines with blanks can be left out, so the words must stand on one that always stays.
    _, always = letter.fill(dict.fromkeys(contract.required, " "))
    yield from (f"This letter must mention {words}." for words in contract.phrases if words not in " ".join(always))
