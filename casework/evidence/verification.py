"""Comparing the stored files with what the trail says of them."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from casework.audit.models import Entry
from casework.audit.verification import Fault
from casework.evidence.content import sha256_of
from casework.evidence.models import EvidenceFile, storage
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
        for file in files_of(batch):
            added_by = file.added_by.username if file.added_by else ""
            if told.pop((file.chain, str(file.key)), None) != (added_by, file.particulars()):
                yield Fault(file.chain, f"the record of file “{file}” ({file.key}) is not as it was added")
            if problem := content_problem(file.storage_key, file.sha256):
                yield Fault(file.chain, f"file “{file}” ({file.storage_key}) {problem}")
        for (chain, key), (_, data) in told.items():
            yield Fault(chain, f"the record of file “{data.get('name')}” ({key}) is missing")


def content_problem(storage_key: str, sha256: str) -> str:
    """What is wrong with something in the storage, if anything."""
    try:
        with storage().open(storage_key) as content:
            return "" if sha256_of(content) == sha256 else "was swapped or altered"
    except FileNotFoundError:
        return "is missing from the storage"
    except Exception as error:  # Each storage has exceptions of its own.
        return f"cannot be read: {error}"
