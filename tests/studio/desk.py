from django.urls import reverse

from casework.processes.policy import Policy
from casework.studio import drafts
from tests import bank

LOWER_TIER = ("&gt; 20000", "&gt; 10000")


def draft_of(actor, name="tier.dmn", *changes, examples=True):
    """A draft of a live file, with these changes saved."""
    draft = drafts.open_version(version_id=Policy().versions[name.partition(".")[0]].id, actor=actor)
    content = bank.edited(name, *changes, examples=examples)
    return drafts.save_draft(draft_id=draft.pk, content=content, revision=draft.revision, actor=actor)


def propose(draft, actor, **options):
    return drafts.propose_draft(draft_id=draft.pk, revision=draft.revision, reason="Why.", actor=actor, **options)


def address(draft, tab):
    return reverse(f"admin:studio_policydraft_{tab}", args=[draft.pk])
