from io import BytesIO

from asn1crypto import x509
from cryptography.hazmat.primitives.serialization import Encoding
from django.conf import settings
from pyhanko.pdf_utils.extensions import DeveloperExtension
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import PdfSignatureMetadata, PdfSigner, Signer
from pyhanko.sign.fields import SigSeedSubFilter
from pyhanko_certvalidator.registry import SimpleCertificateStore

from casework.signing import keys
from casework.signing.pades import stamps


class _Signer(Signer):
    """pyHanko's own would open the private key anew for each signature."""

    def __init__(self, key: keys.SigningKey) -> None:
        chain = [x509.Certificate.load(each.public_bytes(Encoding.DER)) for each in (key.certificate, *key.issuers)]
        super().__init__(signing_cert=chain[0], cert_registry=SimpleCertificateStore.from_certs(chain))
        self.key = key
        self.size = 3000 + sum(len(each.dump()) for each in chain)

    async def async_sign_raw(self, data: bytes, digest_algorithm: str, dry_run: bool = False) -> bytes:
        return self.key.sign(data)


class _Archival(IncrementalPdfFileWriter):
    """Keeps a PDF/A-3 file conformant: it stays PDF 1.7, and its two sets of metadata stay in agreement."""

    def ensure_output_version(self, version: tuple[int, int]) -> None:
        # pyHanko declares PDF 2.0 for any EC key.
        super().ensure_output_version(min(version, (1, 7)))

    def register_extension(self, ext: DeveloperExtension) -> None:
        if ext.base_version != "/2.0":
            super().register_extension(ext)

    def _update_meta(self) -> None:
        """pyHanko would name a different producer in each."""


def sign(content: bytes, *, reason: str) -> bytes:
    signer = _Signer(keys.current())
    authority = stamps.Authority(settings.TSA_URL) if settings.TSA_URL else None
    metadata = PdfSignatureMetadata(
        field_name="Casework", md_algorithm="sha256", subfilter=SigSeedSubFilter.PADES, reason=reason
    )
    # In hex digits. Left to find the size itself, pyHanko would ask the authority for a second stamp.
    room = 2 * (signer.size + (stamps.LARGEST if authority else 0))
    document = BytesIO(content)
    PdfSigner(metadata, signer, timestamper=authority).sign_pdf(_Archival(document), bytes_reserved=room, in_place=True)
    return document.getvalue()
