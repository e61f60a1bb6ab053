"""Signing a PDF, and checking its signature. pyHanko takes a second to import, so that waits for the first use."""

from collections.abc import Sequence

from casework.signing import certificates
from casework.signing.checks import SignatureCheck

__all__ = ["SignatureCheck", "check_pdf", "sign_pdf"]


def sign_pdf(content: bytes, *, reason: str) -> bytes:
    """The PDF with an invisible PAdES signature appended, time-stamped if an authority is set. Raises `CannotSign`."""
    from casework.signing.pades import writing

    return writing.sign(content, reason=reason)


def check_pdf(content: bytes, *, trusted: Sequence[bytes] = ()) -> SignatureCheck:
    """Check any file's signature as of its signing, with no database, network or home.

    `trusted` are the contents of PEM or DER files: signers, their issuers, and time-stamping authorities. One that
    holds no certificate raises `Refused`. Nothing in `content` does.
    """
    from casework.signing.pades import reading

    return reading.check(content, trusted=certificates.read(trusted))
