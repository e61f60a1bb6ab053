"""Comparing the stored files with what the trail says of them."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from casework.audit.models import Entry
from casework.audit.verdicts import Fault
from casework.evidence.content import sha256_of
from casework.evidence.models import EvidenceFile, confidential_chain, storage
from casework.evidence.queries import files_of


def file_faults() -> Iterator[Fault]:
    additions = Entry.objects.filter(action="file.added")
    chains = additions.values_list("chain", flat=True).union(EvidenceFile.objects.values_list("chain")).iterator()
    while batch := list(islice(chains, 500)):
        told: dict[tuple[str, str], tuple[str, dict[str, Any]]] = {}
        for entry in additions.filter(chain__in=batch):
            # The chain's own check names an entry that can no longer be read.
            with suppress(KeyError, TypeError, ValueError):
                told[entry.chain, str(entry.data["file"])] = (entry.actor, entry.data)
        fates = _fates(batch)
        for file in files_of(batch):
            added_by = file.added_by.username if file.added_by else ""
            if told.pop((file.chain, str(file.key)), None) != (added_by, file.particulars()):
                yield Fault(file.chain, f"the record of file “{file}” ({file.key}) is not as it was added")
            stored = {"file.expired": file.expired, "file.deleted": file.deleted}
            if fates[str(file.key)] != {action for action, row in stored.items() if row}:
                yield Fault(file.chain, f"the expiry or deletion of file “{file}” ({file.key}) is not as recorded")
            if not (file.expired and file.deleted) and (problem := content_problem(file.storage_key, file.sha256)):
                yield Fault(file.chain, f"file “{file}” ({file.storage_key}) {problem}")
        for (chain, key), (_, data) in told.items():
            yield Fault(chain, f"the record of file “{data.get('name')}” ({key}) is missing")


def _fates(chains: list[str]) -> dict[str, set[str]]:
    fates = defaultdict(set)
    both = [*chains, *map(confidential_chain, chains)]
    for entry in Entry.objects.filter(chain__in=both, action__in=("file.expired", "file.deleted")):
        with suppress(KeyError, TypeError, ValueError):
            fates[str(entry.data["file"])].add(entry.action)
    return fates


def content_problem(storage_key: str, sha256: str) -> str:
    """What is wrong with something in the storage, if anything."""
    try:
        with storage().open(storage_key) as content:
            return "" if sha256_of(content) == sha256 else "was swapped or altered"
    except FileNotFoundError:
        return "is missing from the storage"
    except Exception as error:  # Each storage has exceptions of its own.
        return f"cannot be read: {error}"
