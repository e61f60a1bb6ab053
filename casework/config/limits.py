"""How large and how frequent requests may be. Both are judged from the headers, with no database."""

import math
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass

from casework.evidence import services as evidence
from casework.intake.limits import MB, UPLOAD_BYTES
from casework.packs import checking

# A caller who has been quiet may send this many seconds' requests at once.
BURST_SECONDS = 10
# An address may send as much as this many callers, so inventing tokens gains little.
CALLERS_PER_ADDRESS = 10
_REMEMBERED = 20_000

# The API's has room for a diagram of 5 MB, escaped as JSON.
_BYTES = {"pages": 10 * MB, "api": 10 * MB, "mcp": MB}
# Django's own limit on a form without files, which it would answer with a bare 400.
_FORM_BYTES = 5 * MB // 2
_EVIDENCE_BYTES = evidence.MAX_FILES * evidence.MAX_MEGABYTES * MB
_UPLOADS = {
    "admin:intake_upload_add": UPLOAD_BYTES,
    "admin:packs_pack_check": checking.MAX_MEGABYTES * MB,
    "evidence_add": _EVIDENCE_BYTES,
    **{f"{owner}-file-list": _EVIDENCE_BYTES for owner in ("case", "complaint", "report")},
}


def most_bytes(door: str, route: str, *, with_files: bool) -> int:
    """The largest body for "pages", "api" or "mcp"."""
    if with_files and route in _UPLOADS:
        # With room for the rest of the form.
        return _UPLOADS[route] + MB
    return _FORM_BYTES if door == "pages" and not with_files else _BYTES[door]


@dataclass
class _Bucket:
    left: float
    at: float


class Rates:
    """Token buckets, in this process's memory. Use it from one thread."""

    def __init__(self) -> None:
        self._buckets: OrderedDict[Hashable, _Bucket] = OrderedDict()

    def wait(self, rates: dict[Hashable, int], now: float) -> int:
        """Count a request against each key's rate a second and return 0, or return the seconds until it would fit."""
        buckets = [(self._filled(key, rate, now), rate) for key, rate in rates.items()]
        if wait := max(math.ceil(max(1 - bucket.left, 0) / rate) for bucket, rate in buckets):
            return wait
        for bucket, _ in buckets:
            bucket.left -= 1
        return 0

    def _filled(self, key: Hashable, rate: int, now: float) -> _Bucket:
        bucket = self._buckets.pop(key, None) or _Bucket(math.inf, now)
        bucket = self._buckets[key] = _Bucket(min(bucket.left + (now - bucket.at) * rate, rate * BURST_SECONDS), now)
        if len(self._buckets) > _REMEMBERED:
            self._buckets.popitem(last=False)
        return bucket
