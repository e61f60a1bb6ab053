from collections.abc import Sequence
from io import BytesIO

from asn1crypto import cms
from cryptography import x509
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import EmbeddedPdfSignature

from casework.signing import certificates
from casework.signing.checks import SignatureCheck
from casework.signing.pades import signatures, stamps

_ALTERED = "The file was altered after it was signed."
_END = b"%%EOF"


def check(content: bytes, *, trusted: Sequence[x509.Certificate]) -> SignatureCheck:
    if b"%PDF-" not in content[:1024]:
        return SignatureCheck(["The file is not a PDF."])
    # A damaged file can make the parsers raise anything.
    try:
        # Without what trails it, which would hide the signature. That is found below, as an addition.
        body, end, rest = content.rpartition(_END)
        reader = PdfFileReader(BytesIO(body + end), strict=False)
        if reader.encrypted:
            return SignatureCheck(["The PDF is encrypted, so it is not as Casework wrote it."])
        found = reader.embedded_signatures
    except Exception:
        return SignatureCheck(["The PDF is damaged or was altered: it cannot be read."])
    if not found:
        return SignatureCheck(
            ["The PDF is not signed, or was cut short." if rest.strip() else "The PDF is not signed."]
        )
    result = SignatureCheck()
    try:
        _judge(result, found[0], content, trusted)
    except Exception:
        result.faults.append("The signature is damaged or was altered: it cannot be checked.")
    if len(found) > 1:
        result.faults.append("Another signature was added after the first.")
    result.trusted &= not result.faults
    return result


def _judge(
    result: SignatureCheck, signature: EmbeddedPdfSignature, content: bytes, trusted: Sequence[x509.Certificate]
) -> None:
    signer, *chain = signatures.certificates_in(signature.signed_data)
    result.signer, result.fingerprint = certificates.name(signer), certificates.fingerprint(signer)
    result.faults += _changes(signature, content)
    result.signed_at = signature.self_reported_timestamp
    _judge_stamp(result, signature, trusted)
    if result.signed_at is None or result.signed_at.tzinfo is None:
        result.signed_at = None
        result.faults.append("The signature does not say when it was made.")
        return
    if problem := certificates.unfitness(signer, at=result.signed_at):
        result.faults.append(f"The signer's certificate did not allow this signature: it {problem}.")
    result.trusted = certificates.is_trusted(signer, chain=chain, trusted=trusted, at=result.signed_at)
    if trusted and not result.trusted:
        result.faults.append(
            f"The signer, “{result.signer}” ({result.fingerprint}), is not among those trusted. "
            "If the bank has changed its key, get its certificates again."
        )


def _changes(signature: EmbeddedPdfSignature, content: bytes) -> list[str]:
    start, before, resume, after = map(int, signature.byte_range)
    if start or not 0 < before < resume <= resume + after <= len(content):
        return [_ALTERED]
    # The one gap in what is signed holds the signature and its padding of zeros, and must hide nothing else.
    encoded = cms.ContentInfo.load(signature.pkcs7_content).dump().hex().encode()
    gap = b"<" + encoded.ljust(resume - before - 2, b"0") + b">"
    whole = memoryview(content)
    parts = whole[:before], whole[resume : resume + after]
    if content[before:resume].lower() != gap or not signatures.holds(signature.signed_data, *parts, kind="data"):
        return [_ALTERED]
    if resume + after < len(content):
        return ["Something was added to the file after it was signed, which can change what it shows."]
    return []


def _judge_stamp(result: SignatureCheck, signature: EmbeddedPdfSignature, trusted: Sequence[x509.Certificate]) -> None:
    attributes = signature.signer_info["unsigned_attrs"]
    if not attributes:
        return
    try:
        (attribute,) = attributes
        (token,) = attribute["values"]
        stamp = stamps.read(token)
        sound = stamp.imprint == signatures.digest(stamp.algorithm, signature.signer_info["signature"].native)
    except Exception:
        sound = False
    if not sound:
        result.faults.append("The time stamp is damaged, or belongs to another signature.")
        return
    result.time_stamped, result.time_authority = True, certificates.name(stamp.authority)
    result.time_trusted = certificates.is_trusted(stamp.authority, chain=stamp.chain, trusted=trusted, at=stamp.at)
    # The signature does not cover its stamp, so anyone could have put another in its place.
    if result.time_trusted:
        result.signed_at = stamp.at
