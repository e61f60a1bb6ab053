"""A seal as one line of text. Stored seals depend on every byte of this: see docs/audit.md."""

import json
import re
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from hashlib import sha256
from typing import Any

from cryptography import x509

from casework.common.jsontext import canonical
from casework.signing import certificates
from casework.signing.keys import SigningKey

_FORMAT = "casework-seal-1"
_LINE = re.compile(rb'\{"signature":"([A-Za-z0-9+/=]+)","seal":(\{.*\})\}')

# A chain's key, its length, and the hash of its last entry.
Head = tuple[str, int, str]
# The first and the last of a run of seals' numbers.
Run = tuple[int, int]


@dataclass(frozen=True)
class Statement:
    number: int
    at: datetime
    previous: str
    heads: list[Head]
    # The seals that went with a restore from a backup, and what the person who accepted that said.
    lost: list[Run] = field(default_factory=list)
    reason: str = ""


class Unsound(Exception):
    """A line is not a seal of this installation's. The message follows the seal's name and a colon."""


class UnknownSigner(Unsound):
    pass


def signed(statement: Statement, key: SigningKey) -> bytes:
    signer = certificates.fingerprint(key.certificate)
    text = canonical({"format": _FORMAT, "signer": signer, **vars(statement)}).encode()
    return b'{"signature":"%s","seal":%s}' % (b64encode(key.sign(text)), text)


def opened(line: bytes, signers: Mapping[str, x509.Certificate]) -> Statement:
    """What the line states, if one of these certificates, given by fingerprint, signed it. Raises `Unsound`."""
    try:
        signature, text = _parts(line)
        stated: dict[str, Any] = json.loads(text)
        if stated["format"] != _FORMAT or not re.fullmatch("[0-9a-f]{64}", stated["signer"]):
            raise ValueError
        if stated["signer"] not in signers:
            raise UnknownSigner(f"signed with a certificate that is not this installation's ({stated['signer']})")
        if not certificates.has_signed(signers[stated["signer"]], text, signature):
            raise Unsound("altered after the signing")
        at = datetime.fromisoformat(stated["at"])
        heads, lost = ([tuple(each) for each in stated[name]] for name in ("heads", "lost"))
        return Statement(stated["number"], at, stated["previous"], heads, lost, stated["reason"])
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise Unsound("cannot be read") from error


def _parts(line: bytes) -> tuple[bytes, bytes]:
    if not (parts := _LINE.fullmatch(line)):
        raise ValueError
    return b64decode(parts[1], validate=True), parts[2]


def digest(line: bytes) -> str:
    return sha256(line).hexdigest()


def by_fingerprint(signers: Iterable[x509.Certificate]) -> dict[str, x509.Certificate]:
    return {certificates.fingerprint(each): each for each in signers}


def gaps(covered: Iterable[Run], *, last: int) -> Iterator[Run]:
    """The runs of numbers from 1 to `last` that are in none of those given."""
    expected = 1
    for first, end in sorted([*covered, (last + 1, last + 1)]):
        if expected < first <= last + 1:
            yield expected, first - 1
        expected = max(expected, end + 1)


def named(runs: Iterable[Run]) -> str:
    """Such as "seal 3" or "seals 3 to 5, 8"."""
    parts = [str(first) if first == last else f"{first} to {last}" for first, last in runs]
    text = ", ".join(parts)
    return f"seal {text}" if text.isdecimal() else f"seals {text}"
