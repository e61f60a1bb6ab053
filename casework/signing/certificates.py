"""Reading certificates, and judging them as of a given time. Nothing here uses the settings or the network."""

import argparse
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.x509 import verification

from casework.common.errors import Refused

_LARGEST_FILE = 4 * 2**20


def read(contents: Iterable[bytes]) -> list[x509.Certificate]:
    """The certificates in these PEM or DER files."""
    found = []
    for content in contents:
        try:
            is_pem = b"-----BEGIN" in content
            found += x509.load_pem_x509_certificates(content) if is_pem else [x509.load_der_x509_certificate(content)]
        except (ValueError, x509.InvalidVersion) as error:
            raise Refused(
                "A file to trust holds no certificate in PEM or DER form. `casework certificates --export` writes one."
            ) from error
    return found


def trust_argument(path: str) -> bytes:
    """For argparse's `type`: the contents of a file of certificates."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(_LARGEST_FILE)
        read([content])
    except OSError as error:
        raise argparse.ArgumentTypeError(f"{path}: {error.strerror}") from error
    except Refused as refusal:
        raise argparse.ArgumentTypeError(f"{path}: {refusal}") from refusal
    return content


def pem(certificates: Iterable[x509.Certificate]) -> bytes:
    return b"".join(each.public_bytes(serialization.Encoding.PEM) for each in certificates)


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex()


def name(certificate: x509.Certificate) -> str:
    common = certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
    text = str(common[0].value) if common else certificate.subject.rfc4514_string()
    # A stranger's certificate must not add lines to a verdict.
    return "".join(each if each.isprintable() else " " for each in text)


def stamps_time(certificate: x509.Certificate) -> bool:
    """Whether it is a time-stamping authority's, which RFC 3161 reserves for that one purpose."""
    purposes = [each.value for each in certificate.extensions if isinstance(each.value, x509.ExtendedKeyUsage)]
    return bool(purposes) and list(purposes[0]) == [x509.ExtendedKeyUsageOID.TIME_STAMPING]


def unfitness(certificate: x509.Certificate, *, at: datetime) -> str:
    """Why the certificate could not sign a document at that time, or nothing."""
    if at < certificate.not_valid_before_utc:
        return f"was not valid until {certificate.not_valid_before_utc:%Y-%m-%d %H:%M} UTC"
    if at > certificate.not_valid_after_utc:
        return f"expired at {certificate.not_valid_after_utc:%Y-%m-%d %H:%M} UTC"
    usages = [each.value for each in certificate.extensions if isinstance(each.value, x509.KeyUsage)]
    if stamps_time(certificate) or (usages and not (usages[0].digital_signature or usages[0].content_commitment)):
        return "is not meant for signing documents"
    return ""


def is_trusted(
    certificate: x509.Certificate,
    *,
    chain: Sequence[x509.Certificate],
    trusted: Sequence[x509.Certificate],
    at: datetime,
) -> bool:
    """Whether it is among the trusted, or was issued by one of them through a chain that held at that time."""
    if certificate in trusted or not trusted:
        return bool(trusted)
    anything, either = verification.ExtensionPolicy.permit_all(), verification.Criticality.AGNOSTIC
    issuers = anything.require_present(x509.BasicConstraints, either, None)
    issuers = issuers.may_be_present(x509.KeyUsage, either, _require_issuing)
    policy = verification.PolicyBuilder().store(verification.Store(list(trusted))).time(at)
    verifier = policy.extension_policies(ca_policy=issuers, ee_policy=anything).build_client_verifier()
    try:
        verifier.verify(certificate, list(chain))
    except verification.VerificationError:
        return False
    return True


def _require_issuing(policy: object, certificate: x509.Certificate, usage: x509.KeyUsage | None) -> None:
    if usage and not usage.key_cert_sign:
        raise ValueError("the certificate may not issue others")


def has_signed(certificate: x509.Certificate, content: bytes, signature: bytes) -> bool:
    """Whether `SigningKey.sign` made this signature, with this certificate's key."""
    key = certificate.public_key()
    try:
        if isinstance(key, rsa.RSAPublicKey):
            key.verify(signature, content, padding.PKCS1v15(), hashes.SHA256())
        elif isinstance(key, ec.EllipticCurvePublicKey):
            key.verify(signature, content, ec.ECDSA(hashes.SHA256()))
        else:
            return False
    except InvalidSignature:
        return False
    return True
