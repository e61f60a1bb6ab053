"""The files that come with Casework. An upgrade never changes what is live in a bank."""

from hashlib import sha256

from django.utils import timezone

from casework import shipped
from casework.audit import services as audit
from casework.common import writes
from casework.processes import checks, definitions, policy
from casework.processes.models import Version
from casework.studio.models import PolicyDraft


def install_shipped() -> None:
    """Publish each shipped file that the bank has no version of. Any other that is new arrives as a draft, once."""
    files = sorted(file for file in shipped.folder("workflows").rglob("*") if file.suffix in (".bpmn", ".dmn"))
    files += sorted((shipped.folder("templates") / "letters").glob("*.txt"))
    contents = {sha256(content).hexdigest(): content for content in (file.read_bytes() for file in files)}
    if not _unseen(contents):
        return
    with writes.batch():
        definitions.lock()
        for digest in _unseen(contents):
            content = contents[digest]
            found = checks.identify(content)
            if latest := definitions.latest_approved(found.key):
                _offer(found, content, digest, latest)
            else:
                definitions.publish_first(checks.check(content, tables=policy.shipped_tables()), content)


def _unseen(contents: dict[str, bytes]) -> list[str]:
    versions = Version.objects.filter(sha256__in=contents).values_list("sha256", flat=True)
    seen = set(versions.union(PolicyDraft.objects.filter(shipped_sha256__in=contents).values_list("shipped_sha256")))
    return [digest for digest in contents if digest not in seen]


def _offer(found: checks.Verdict, content: bytes, digest: str, latest: Version) -> None:
    draft = PolicyDraft.objects.create(
        kind=found.kind,
        key=found.key,
        name=found.name,
        content=content,
        # Where the bank made changes of its own, someone must confirm that this file is to replace them.
        based_on=latest if latest.proposed_by_id is None else None,
        shipped_sha256=digest,
        updated_at=timezone.now(),
    )
    audit.record(draft.chain, "draft.arrived", actor=None, key=draft.key, name=draft.name, sha256=digest)
    definitions.tell_compliance(f"A newer “{draft.name}” came with Casework, as a draft.", draft.get_absolute_url())
