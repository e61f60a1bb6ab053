"""RFC 3161 time stamps."""

from dataclasses import dataclass
from datetime import datetime

import httpx
from asn1crypto import cms, core, tsp
from cryptography import x509
from pyhanko.sign.timestamps import TimeStamper

from casework.signing import certificates
from casework.signing.errors import CannotSign
from casework.signing.pades import signatures

# In bytes. With the signature it must fit in one PDF string, which PDF/A limits to 32,767.
LARGEST = 16_000
_PATIENCE_SECONDS = 10


@dataclass(frozen=True)
class Stamp:
    at: datetime
    authority: x509.Certificate
    chain: list[x509.Certificate]
    algorithm: str
    imprint: bytes


def read(token: cms.ContentInfo) -> Stamp:
    """Raises if the stamp is unsound in itself. What it stamps, and who vouches for it, are the caller's to check."""
    signed = token["content"]
    statement = signed["encap_content_info"]["content"]
    if not signatures.holds(signed, bytes(statement), kind="tst_info"):
        raise ValueError("the stamp's signature is wrong")
    authority, *chain = signatures.certificates_in(signed)
    at, imprint = statement.parsed["gen_time"].native, statement.parsed["message_imprint"].native
    if not certificates.stamps_time(authority):
        raise ValueError("its certificate is not meant for time stamps")
    if not authority.not_valid_before_utc <= at <= authority.not_valid_after_utc:
        raise ValueError("its certificate was not valid at that time")
    return Stamp(at, authority, chain, imprint["hash_algorithm"]["algorithm"], imprint["hashed_message"])


class Authority(TimeStamper):
    def __init__(self, url: str) -> None:
        super().__init__()
        self.url = url

    async def async_request_tsa_response(self, req: tsp.TimeStampReq) -> tsp.TimeStampResp:
        headers = {"Content-Type": "application/timestamp-query", "Accept": "application/timestamp-reply"}
        answer = b""
        with httpx.stream("POST", self.url, content=req.dump(), headers=headers, timeout=_PATIENCE_SECONDS) as response:
            if response.status_code != 200:
                raise _failure(f"it answered with HTTP status {response.status_code}")
            for part in response.iter_bytes():
                if len(answer := answer + part) > LARGEST:
                    raise _failure(f"its answer is longer than {LARGEST:,} bytes")
        # Read apart, because asn1crypto cannot read a whole answer that has no stamp.
        status = tsp.PKIStatusInfo.load(core.Sequence.load(answer).contents).native
        if status["status"] != "granted":
            raise _failure(f"it refused ({' '.join(status['status_string'] or status['fail_info'] or ['no reason'])})")
        return tsp.TimeStampResp.load(answer)

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> cms.ContentInfo:
        try:
            token = await super().async_timestamp(message_digest, md_algorithm)
            stamp = read(token)
        except CannotSign:
            raise
        except httpx.InvalidURL as error:
            # Its message may quote a password.
            raise _failure("the address is malformed") from error
        except httpx.HTTPError as error:
            raise _failure(f"it cannot be reached ({error})") from error
        except Exception as error:  # The ASN.1 parser raises many kinds.
            cause = str(error).partition("\n")[0]
            raise _failure(f"its answer is not a sound time stamp ({cause})") from error
        if (stamp.algorithm, stamp.imprint) != (md_algorithm, message_digest):
            raise _failure("it stamped something else")
        return token


def _failure(cause: str) -> CannotSign:
    return CannotSign(
        f"Nothing was signed, because the time-stamping authority failed: {cause}. Try again, or mend CASEWORK_TSA_URL."
    )
