"""Opening, saving and proposing drafts."""

from collections.abc import Sequence
from datetime import datetime

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.common import wording, writes
from casework.common.errors import Conflict, NotFound, Refused
from casework.engine.dmn.examples import Example, read_examples, with_examples
from casework.engine.problems import DefinitionError
from casework.processes import checks, definitions
from casework.processes.models import APPROVED, Definition, Version
from casework.processes.policy import Policy
from casework.studio import blanks
from casework.studio.models import PolicyDraft


class Overtaken(Conflict):
    """Someone saved the draft after this editor read it."""


def verdict_on(content: bytes) -> checks.Verdict:
    live = Policy()
    return checks.review(content, tables=live.tables, diagrams=live.diagrams)


def find(draft_id: int, actor: User, *, lock: bool = False) -> PolicyDraft:
    require(actor, "policy.edit")
    found = PolicyDraft.objects.filter(pk=draft_id)
    if draft := (found.select_for_update() if lock else found).first():
        return draft
    raise NotFound("There is no such draft.")


@writes.batch()
def open_version(*, version_id: int, actor: User) -> PolicyDraft:
    """A draft that starts as a copy of a version. One that this person opened and never changed serves again."""
    require(actor, "policy.edit")
    if (version := Version.objects.filter(pk=version_id).first()) is None:
        raise NotFound("There is no such version.")
    untouched = PolicyDraft.being_edited().filter(based_on=version, revision=1, saved_by=actor, content=version.content)
    if draft := untouched.filter(proposal=None).first():
        return draft
    draft = _open(bytes(version.content), actor, based_on=version if version.status in APPROVED else version.based_on)
    if version.status not in APPROVED:
        # Or its authors could approve their own work by way of a colleague's copy.
        draft.authors.add(*version.authors)
    return draft


@writes.batch()
def open_table(*, key: str, name: str, actor: User) -> PolicyDraft:
    """A new draft of a table of the bank's own, for a diagram's business rule task or as a monitoring rule."""
    require(actor, "policy.edit")
    if Definition.objects.filter(key=key).exists():
        raise Conflict(f"The id {key} is taken. Open that one to change it, or choose another id.")
    return _open(blanks.table(key, name), actor, based_on=None)


@writes.batch()
def import_file(*, content: bytes, actor: User) -> PolicyDraft:
    """A new draft from any BPMN, DMN or letter file, however faulty. A table with no examples gets the live ones."""
    require(actor, "policy.edit")
    found = _identify(content)
    latest = definitions.latest_approved(found.key)
    if latest and found.kind == latest.definition.kind == Definition.Kind.TABLE and not read_examples(content):
        kept = read_examples(bytes(latest.content))
        content = with_examples(content, kept) if kept else content
    return _open(content, actor, based_on=latest)


@writes.batch()
def copy_draft(*, draft_id: int, content: bytes, actor: User) -> PolicyDraft:
    """Keep, as a draft of its own, work that could not be saved over a colleague's."""
    original = find(draft_id, actor)
    draft = _open(content, actor, based_on=original.based_on)
    draft.authors.add(*original.authors.all())
    return draft


@writes.batch()
def save_draft(*, draft_id: int, content: bytes, revision: int, actor: User) -> PolicyDraft:
    """Replace the content. `revision` is the one that the editor started from; if it is stale, nothing is saved."""
    draft, found = _lock(draft_id, actor, revision), _identify(content)
    if found.kind != draft.kind:
        raise Refused(f"This draft is a {draft.get_kind_display().lower()}, and the file is not.")
    if content != draft.file:
        draft.content, draft.key, draft.name = content, found.key, found.name
        _note(draft, "draft.saved", actor)
    return draft


def save_examples(*, draft_id: int, examples: Sequence[Example], revision: int, actor: User) -> PolicyDraft:
    draft = find(draft_id, actor)
    try:
        content = with_examples(draft.file, examples)
    except ValueError as error:
        raise Refused(f"The examples cannot be kept: {error}.") from error
    return save_draft(draft_id=draft_id, content=content, revision=revision, actor=actor)


def newer_version(draft: PolicyDraft) -> Version | None:
    """The approved version that the draft's authors have not yet said that it is to replace."""
    latest = definitions.latest_approved(draft.key)
    return latest if latest and latest.pk != draft.based_on_id else None


@writes.batch()
def propose_draft(
    *,
    draft_id: int,
    revision: int,
    reason: str,
    actor: User,
    starts_at: datetime | None = None,
    replaces: int | None = None,
) -> Version:
    """Put the draft up for approval. Raises DefinitionError if it has faults.

    If a version was approved after the draft was opened, `replaces` must give its number.
    """
    definitions.lock()
    draft = _lock(draft_id, actor, revision)
    if newer := newer_version(draft):
        if replaces != newer.number:
            raise Conflict(
                f"This draft did not start from version {newer.number}, and may undo its changes. "
                "Read the differences, and confirm that the draft is to replace it."
            )
        draft.based_on = newer
        audit.record(draft.chain, "draft.caught_up", actor=actor, version=newer.number)
    authors = list(draft.authors.values_list("pk", flat=True))
    version = definitions.propose_version(
        content=draft.file, reason=reason, starts_at=starts_at, authors=authors, actor=actor
    )
    draft.proposal, draft.updated_at = version, timezone.now()
    draft.save()
    audit.record(draft.chain, "draft.proposed", actor=actor, key=draft.key, version=version.number)
    return version


@writes.batch()
def discard_draft(*, draft_id: int, actor: User) -> PolicyDraft:
    draft = _lock(draft_id, actor)
    draft.discarded, draft.updated_at = True, timezone.now()
    draft.save()
    audit.record(draft.chain, "draft.discarded", actor=actor, name=draft.name)
    return draft


def _identify(content: bytes) -> checks.Verdict:
    try:
        return checks.identify(content)
    except DefinitionError as error:
        raise Refused(" ".join(problem.message for problem in error.problems)) from error


def _open(content: bytes, actor: User, *, based_on: Version | None) -> PolicyDraft:
    found = _identify(content)
    draft = PolicyDraft(kind=found.kind, key=found.key, name=found.name, content=content, based_on=based_on, revision=0)
    _note(draft, "draft.opened", actor)
    return draft


def _lock(draft_id: int, actor: User, revision: int | None = None) -> PolicyDraft:
    draft = find(draft_id, actor, lock=True)
    if draft.discarded:
        raise Conflict("This draft was discarded.")
    if draft.proposal and not draft.is_editable:
        raise Conflict(f"This draft was proposed as version {draft.proposal.number}, so it can no longer change.")
    if revision not in (None, draft.revision):
        who = "You" if draft.saved_by == actor else draft.saved_by
        raise Overtaken(f"{who} saved this draft on {wording.moment(draft.updated_at)}, after you opened it here.")
    return draft


def _note(draft: PolicyDraft, action: str, actor: User) -> None:
    draft.revision, draft.saved_by, draft.updated_at = draft.revision + 1, actor, timezone.now()
    draft.save()
    draft.authors.add(actor)
    audit.record(draft.chain, action, actor=actor, key=draft.key, name=draft.name, sha256=draft.sha256)
