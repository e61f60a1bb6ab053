from datetime import timedelta

import pytest
from django.db import InternalError, ProgrammingError, transaction

from casework.audit.queries import trail
from casework.common.errors import Conflict, NotAllowed, Refused
from casework.outbox.models import Notification
from casework.processes import definitions
from casework.processes.models import Version
from casework.processes.policy import Policy
from casework.processes.verification import version_faults
from tests import bank

pytestmark = pytest.mark.django_db
LOWER_TIER = ("&gt; 20000", "&gt; 100")


def propose(actor, name="tier.dmn", *changes):
    return definitions.propose_version(content=bank.edited(name, *changes or [LOWER_TIER]), reason="Why.", actor=actor)


def test_a_proposal_changes_nothing_until_a_second_person_publishes_it(compliance):
    draft = propose(compliance)
    assert bank.alert(amount="500").tier == 1
    definitions.publish_version(version_id=draft.pk, actor=bank.person("compliance"))
    alert = bank.alert(customer_id="K-2", amount="500")
    assert (alert.tier, alert.triages.get().ruling("tier")["version"]) == (2, 2)


def test_not_even_a_superuser_publishes_their_own_version(django_user_model):
    root = django_user_model.objects.create_superuser("root")
    with pytest.raises(NotAllowed, match="someone else"):
        definitions.publish_version(version_id=propose(root).pk, actor=root)


def test_only_compliance_changes_the_policy(lead, compliance):
    with pytest.raises(NotAllowed):
        propose(lead)
    with pytest.raises(NotAllowed):
        definitions.publish_version(version_id=propose(compliance).pk, actor=lead)


def test_a_discarded_proposal_cannot_be_published(compliance):
    draft = definitions.discard_version(version_id=propose(compliance).pk, actor=compliance)
    with pytest.raises(Conflict):
        definitions.publish_version(version_id=draft.pk, actor=bank.person("compliance"))


def test_an_unchanged_file_is_refused(compliance):
    with pytest.raises(Refused, match="same as the live version"):
        definitions.propose_version(content=bank.edited("tier.dmn"), reason="Why.", actor=compliance)


def test_the_database_refuses_to_change_a_published_version():
    with pytest.raises((InternalError, ProgrammingError)), transaction.atomic():
        Version.objects.update(content=b"")


def test_a_running_case_stays_on_its_diagram_and_a_new_one_follows_the_new(analyst):
    old = bank.case()
    bank.publish("case.bpmn", ('name="Decide the case"', 'name="Weigh it up"'))
    new = bank.case(customer_id="K-2")
    for case in (old, new):
        bank.speak(case, analyst)
    assert (old.step, new.step) == ("Decide the case", "Weigh it up")


def publish(version):
    return definitions.publish_version(version_id=version.pk, actor=bank.person("compliance"))


def scheduled(compliance, starts_at):
    content = bank.edited("tier.dmn", LOWER_TIER)
    return definitions.propose_version(content=content, reason="Why.", starts_at=starts_at, actor=compliance)


def test_a_version_with_a_start_date_is_live_from_then_even_with_no_scheduler(compliance, clock):
    version = publish(scheduled(compliance, bank.NOON + timedelta(days=1)))
    clock.shift(timedelta(days=1, seconds=-1))
    assert bank.alert(amount="500").tier == 1
    clock.shift(1)
    assert bank.alert(customer_id="K-2", amount="500").tier == 2
    definitions.start_due_versions()
    actions = [entry.action for entry in trail("definition:tier")][-3:]
    assert actions == ["version.proposed", "version.scheduled", "version.published"]
    assert (bank.fresh(version).live_from, list(version_faults())) == (bank.NOON + timedelta(days=1), [])


def test_a_start_date_that_passed_before_approval_is_not_backdated(compliance, clock):
    proposal = scheduled(compliance, bank.NOON + timedelta(hours=1))
    clock.shift(timedelta(hours=2))
    assert publish(proposal).live_from == bank.NOON + timedelta(hours=2)
    with pytest.raises(Refused, match="has passed"):
        scheduled(compliance, bank.NOON)


def test_nothing_overtakes_a_scheduled_version_until_it_is_called_off(compliance, clock):
    other = propose(compliance, "tier.dmn", ("&gt; 20000", "&gt; 30000"))
    waiting = publish(scheduled(compliance, bank.NOON + timedelta(days=1)))
    with pytest.raises(Conflict, match="call it off"):
        publish(other)
    with pytest.raises(Refused, match="why"):
        definitions.discard_version(version_id=waiting.pk, actor=compliance)
    definitions.discard_version(version_id=waiting.pk, reason="Too soon.", actor=compliance)
    publish(other)
    clock.shift(timedelta(days=2))
    assert (Policy().versions["tier"].id, list(version_faults())) == (other.pk, [])


def test_a_version_that_has_started_cannot_be_called_off(compliance, clock):
    version = publish(scheduled(compliance, bank.NOON + timedelta(days=1)))
    clock.shift(timedelta(days=1))
    with pytest.raises(Conflict, match="already published"):
        definitions.discard_version(version_id=version.pk, reason="Too late.", actor=compliance)


def test_the_second_of_two_proposals_cannot_silently_undo_the_first(compliance):
    first, second = propose(compliance), propose(compliance, "tier.dmn", ("&gt; 20000", "&gt; 30000"))
    publish(first)
    with pytest.raises(Conflict, match="would undo its changes"):
        publish(second)


def test_a_rollback_is_a_new_version_that_takes_a_second_person(compliance):
    original = Policy().versions["tier"]
    publish(propose(compliance))
    back = definitions.restore_version(version_id=original.id, reason="Too many for the leads.", actor=compliance)
    with pytest.raises(NotAllowed):
        definitions.publish_version(version_id=back.pk, actor=compliance)
    publish(back)
    live = Policy().versions["tier"]
    assert (live.number, live.sha256, bank.alert(amount="500").tier) == (3, original.sha256, 1)
    assert trail("definition:tier").filter(action="version.proposed").last().data["restores"] == 1


def test_colleagues_hear_of_a_proposal_and_its_author_of_the_verdict(compliance):
    colleague = bank.person("compliance")
    definitions.publish_version(version_id=propose(compliance).pk, actor=colleague)
    assert set(Notification.objects.values_list("user", "text")) == {
        (colleague.pk, "Tier, version 2 awaits approval."),
        (compliance.pk, "Tier, version 2 was approved, and is live."),
    }


def test_verify_finds_a_version_that_went_live_behind_the_trail(compliance):
    Version.objects.filter(pk=propose(compliance).pk).update(status="published", edition=2)
    assert [fault.message for fault in version_faults()] == ["version 2 is published, but its trail says proposed"]
