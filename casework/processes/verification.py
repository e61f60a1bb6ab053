"""Comparing the versions of the policy with what their trails say of them."""

from collections.abc import Iterator
from hashlib import sha256

from casework.audit.models import Entry
from casework.audit.verdicts import Fault
from casework.processes.models import Version

_STATUS_AFTER = {f"version.{status}": status for status in Version.Status.values}


def version_faults() -> Iterator[Fault]:
    told: dict[tuple[str, int], list[Entry]] = {}
    for entry in Entry.objects.filter(chain__startswith="definition:", action__in=_STATUS_AFTER).order_by("number"):
        told.setdefault((entry.chain, entry.data["version"]), []).append(entry)
    for version in Version.objects.select_related("definition", "published_by").iterator(chunk_size=20):
        chain = version.definition.chain
        if fault := _disagreement(version, told.pop((chain, version.number), [])):
            yield Fault(chain, f"version {version.number} {fault}")
    yield from (Fault(chain, f"version {number} is missing") for chain, number in told)


def _disagreement(version: Version, entries: list[Entry]) -> str:
    if not entries:
        return "is not in the trail"
    if not sha256(version.content).hexdigest() == version.sha256 == entries[0].data["sha256"]:
        return "is not the file that was proposed"
    if version.status != (status := _STATUS_AFTER[entries[-1].action]):
        return f"is {version.status}, but its trail says {status}"
    if version.published_at and entries[1].actor != (version.published_by.username if version.published_by else ""):
        return "was not approved by the person that its trail names"
    return ""
