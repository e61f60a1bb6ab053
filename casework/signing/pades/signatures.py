"""What a document's signature and a time stamp have in common: both are CMS signed data."""

import hashlib

from asn1crypto import cms
from cryptography import x509
from pyhanko.sign.general import extract_certificate_info, extract_signer_info
from pyhanko.sign.validation.generic_cms import validate_sig_integrity

_SOUND_HASHES = ("sha256", "sha384", "sha512")


def digest(algorithm: str, *parts: bytes | memoryview) -> bytes:
    if algorithm not in _SOUND_HASHES:
        raise ValueError(f"{algorithm} is too weak a hash")
    result = hashlib.new(algorithm)
    for part in parts:
        result.update(part)
    return result.digest()


def holds(signed: cms.SignedData, *parts: bytes | memoryview, kind: str) -> bool:
    """Whether the certificate in it signed these bytes."""
    signer = extract_signer_info(signed)
    actual = digest(signer["digest_algorithm"]["algorithm"].native, *parts)
    return all(validate_sig_integrity(signer, extract_certificate_info(signed).signer_cert, kind, actual))


def certificates_in(signed: cms.SignedData) -> list[x509.Certificate]:
    """The signer's first."""
    found = extract_certificate_info(signed)
    return [x509.load_der_x509_certificate(each.dump()) for each in (found.signer_cert, *found.other_certs)]
