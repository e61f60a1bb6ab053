"""The key that signs packs and seals, and the certificates of all keys that ever did. None is in the database."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from django.conf import settings
from django.utils import timezone

from casework.common.errors import Refused
from casework.embedded.home import private_folder
from casework.signing import certificates, files
from casework.signing.errors import CannotSign

_CURVES = (ec.SECP256R1, ec.SECP384R1, ec.SECP521R1)


@dataclass(frozen=True)
class SigningKey:
    private: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey
    certificate: x509.Certificate
    issuers: tuple[x509.Certificate, ...]

    def sign(self, content: bytes) -> bytes:
        if isinstance(self.private, rsa.RSAPrivateKey):
            return self.private.sign(content, padding.PKCS1v15(), hashes.SHA256())
        return self.private.sign(content, ec.ECDSA(hashes.SHA256()))


def current() -> SigningKey:
    """The bank's key if one is set, or else the home's, which the first caller makes. Raises `CannotSign`."""
    file = Path(settings.SIGNING_KEY).expanduser() if settings.SIGNING_KEY else _own_file()
    try:
        key = _banks(file) if settings.SIGNING_KEY else _own(file)
        if problem := certificates.unfitness(key.certificate, at=timezone.now()):
            raise ValueError(f"its certificate {problem}")
        _remember(key.certificate)
    except OSError as error:
        raise CannotSign(f"Nothing can be signed: {error.filename or file}: {error.strerror}.") from error
    except ValueError as error:
        remedy = (
            "Mend the CASEWORK_SIGNING_ settings or their files."
            if settings.SIGNING_KEY
            else "Restore it from a backup, or run `casework certificates --rotate`."
        )
        raise CannotSign(f"The signing key {file} cannot be used: {error}. {remedy}") from error
    return key


def rotate() -> SigningKey:
    """Replace the home's key. The old private key is gone, and its certificate stays."""
    if settings.SIGNING_KEY:
        raise Refused("The key is the bank's own. To rotate it, replace the file that CASEWORK_SIGNING_KEY names.")
    files.write(_own_file(), _new_key(), replace=True)
    return current()


def known_certificates() -> list[x509.Certificate]:
    """The certificate of every key that this installation has signed with, oldest first. Makes no key."""
    found = []
    for file in sorted((settings.HOME / "keys" / "certificates").glob("*.pem"), key=lambda each: each.stat().st_mtime):
        try:
            found += certificates.read([file.read_bytes()])
        except Refused as refusal:
            raise Refused(f"{file} holds no certificate. Restore it from a backup, or remove it.") from refusal
    return found


def _own_file() -> Path:
    return private_folder(settings.HOME, "keys") / "signing-key.pem"


def _own(file: Path) -> SigningKey:
    if not file.exists():
        files.write(file, _new_key(), replace=False)
    return _parse(file.read_bytes(), b"", "")


def _banks(file: Path) -> SigningKey:
    chain = Path(settings.SIGNING_CERTIFICATE).expanduser().read_bytes() if settings.SIGNING_CERTIFICATE else b""
    return _parse(file.read_bytes(), chain, settings.SIGNING_PASSPHRASE)


def _remember(certificate: x509.Certificate) -> None:
    folder = private_folder(private_folder(settings.HOME, "keys"), "certificates")
    file = folder / f"{certificates.fingerprint(certificate)}.pem"
    if not file.exists():
        files.write(file, certificates.pem([certificate]), replace=False)


# By content, so that running processes follow a rotation. Opening an RSA key can take longer than signing a pack.
@lru_cache(maxsize=2)
def _parse(content: bytes, chain: bytes, passphrase: str) -> SigningKey:
    private, found = _open(content, passphrase.encode(errors="surrogateescape") or None)
    try:
        found += certificates.read([chain] if chain else [])
    except Refused as refusal:
        raise ValueError("the file at CASEWORK_SIGNING_CERTIFICATE holds no certificate") from refusal
    if not (
        (isinstance(private, rsa.RSAPrivateKey) and private.key_size >= 2048)
        or (isinstance(private, ec.EllipticCurvePrivateKey) and isinstance(private.curve, _CURVES))
    ):
        raise ValueError("it must be an RSA key of 2048 bits or more, or an EC key on P-256, P-384 or P-521")
    if not found:
        raise ValueError("it comes with no certificate, and CASEWORK_SIGNING_CERTIFICATE names none")
    own = [each for each in found if each.public_key() == private.public_key()]
    if not own:
        raise ValueError("the certificate belongs to another key")
    # A renewed certificate may stand beside the old one.
    newest = max(own, key=lambda each: each.not_valid_after_utc)
    return SigningKey(private, newest, tuple(each for each in dict.fromkeys(found) if each not in own))


def _open(content: bytes, passphrase: bytes | None) -> tuple[object, list[x509.Certificate]]:
    is_pem = b"-----BEGIN" in content
    if is_pem and b"PRIVATE KEY-----" not in content:
        raise ValueError("the file holds no private key")
    if is_pem and b"ENCRYPTED" in content and not passphrase:
        raise ValueError("it is encrypted, and CASEWORK_SIGNING_PASSPHRASE is not set")
    try:
        if is_pem:
            private = serialization.load_pem_private_key(content, passphrase if b"ENCRYPTED" in content else None)
            return private, x509.load_pem_x509_certificates(content) if b"CERTIFICATE-----" in content else []
        bundled, certificate, others = pkcs12.load_key_and_certificates(content, passphrase)
    except (ValueError, TypeError, UnsupportedAlgorithm) as error:
        raise ValueError("the passphrase is wrong, or the file is not a key in PEM or PKCS#12 form") from error
    return bundled, [certificate, *others] if certificate else others


def _new_key() -> bytes:
    private = ec.generate_private_key(ec.SECP256R1())
    # X.509 allows a name 64 bytes.
    title = f"Casework at {settings.BANK_NAME}".encode()[:64].decode(errors="ignore")
    subject = x509.Name(
        [
            x509.NameAttribute(x509.NameOID.ORGANIZATIONAL_UNIT_NAME, f"Key made {timezone.now():%Y-%m-%d %H:%M} UTC"),
            x509.NameAttribute(x509.NameOID.COMMON_NAME, title),
        ]
    )
    others = ("key_encipherment", "data_encipherment", "key_agreement", "key_cert_sign", "crl_sign")
    unused = dict.fromkeys([*others, "encipher_only", "decipher_only"], False)
    certificate = (
        x509.CertificateBuilder(subject, subject, private.public_key(), x509.random_serial_number())
        # Dates that a key gives itself prove nothing, and could only stop the signing one day. 9999 means no end.
        .not_valid_before(datetime(2000, 1, 1, tzinfo=UTC))
        .not_valid_after(datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC))
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.KeyUsage(digital_signature=True, content_commitment=True, **unused), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(private.public_key()), critical=False)
        .sign(private, hashes.SHA256())
    )
    plain = serialization.NoEncryption()
    key = private.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, plain)
    return key + certificates.pem([certificate])
