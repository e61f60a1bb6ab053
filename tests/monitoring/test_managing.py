import re
from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from casework.audit.queries import trail
from casework.cases.models import Alert
from casework.common.errors import NotAllowed, Refused
from casework.engine.problems import DefinitionError
from casework.funds import losses
from casework.intake import uploads
from casework.ledger import services as ledger
from casework.ledger.models import Sighting
from casework.monitoring import mutes
from casework.monitoring.models import Episode, Hit, Mute
from casework.monitoring.verification import monitoring_faults
from casework.outbox import endpoints
from casework.outbox.models import Delivery
from casework.packs import format as pack_format
from casework.packs import services as packs
from casework.processes import definitions
from casework.studio import drafts, offers, rule_modes
from casework.studio.backtests.services import request_backtest
from tests import bank
from tests.monitoring.stream import happened, paid, raised, send
from tests.retention.stories import sweep
from tests.studio.desk import address, propose

pytestmark = pytest.mark.django_db
HUGE = {"amount": "250000"}
DAY = 24 * 60


def mute(actor, rule="MON-16", **fields):
    given = {"customer_id": "K-1", "reason": "Sells houses.", "until_date": date(2026, 6, 12)} | fields
    return mutes.mute_rule(rule=rule, actor=actor, **given)


def publish(draft, actor):
    definitions.publish_version(version_id=propose(draft, actor).pk, actor=bank.person("compliance"))


def test_a_muted_rule_keeps_its_hits_and_raises_nothing_for_that_customer_until_the_end_date(lead, clock):
    mute(lead)
    send(paid(2 * DAY + 719, **HUGE), paid(customer_id="K-2", **HUGE))
    assert (raised(), Episode.objects.get(customer_id="K-1").mode) == ([("MON-16", "K-2")], "muted")
    send(paid(2 * DAY + 720, **HUGE))
    assert raised() == [("MON-16", "K-1"), ("MON-16", "K-2")]


def test_a_mute_can_be_lifted_and_cannot_be_stretched_behind_the_trail(lead, clock):
    mutes.lift_mute(mute_id=mute(lead).pk, actor=lead)
    send(paid(1, **HUGE))
    assert (raised(), list(monitoring_faults())) == ([("MON-16", "K-1")], [])
    Mute.objects.update(ends_at=bank.NOON + timedelta(days=9))
    assert [fault.message for fault in monitoring_faults()] == ["the mute is not the one in its trail"]


def test_a_mute_needs_a_reason_and_an_end_and_cannot_waive_a_mandatory_call(lead, compliance, clock):
    for fields in ({"reason": " "}, {"until_date": date(2026, 6, 9)}, {"until_date": date(2027, 6, 11)}, {"rule": "X"}):
        with pytest.raises(Refused):
            mute(lead, **fields)
    for rule in ("RUL-TX488", "MON-06"):
        with pytest.raises(NotAllowed, match="only compliance"):
            mute(lead, rule)
        assert mute(compliance, rule).is_in_force


def test_a_notice_leaves_as_a_webhook_and_is_requested_until_the_bank_confirms_it(integration):
    endpoints.add_endpoint(url="http://127.0.0.1/never-called", actor=None)
    bank.customer(region="Chosen region")
    send(happened("balance_enquiry"), happened("balance_enquiry", 5))
    api = bank.api_of(integration)
    (notice,) = api.get("/api/v1/monitoring/notices/").json()["results"]
    assert (raised(), notice["status"], Delivery.objects.get().event) == ([], "requested", "customer.notice_requested")
    assert api.post(f"/api/v1/monitoring/notices/{notice['id']}/confirm/").json()["status"] == "confirmed"
    assert list(monitoring_faults()) == []


def test_the_case_page_shows_the_facts_and_the_customers_own_records_and_its_pack_can_replay_them(
    analyst, auditor, unrendered
):
    cards = [paid(n, customer_id=f"K{n}", card_bin="400000", payee_name=f"<Shop {n}>") for n in range(20)]
    send(*cards)
    case = Alert.objects.get().case
    shown = bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert "from cards of this BIN in 1 hour" in shown and "19 records of other customers" in shown
    assert "&lt;Shop 19&gt;" in shown and "Shop 18" not in shown
    pack = packs.stored_content(packs.make_pack(packs.request_pack(reference=case.reference, actor=auditor))).decode()
    assert "policy-MON-04-v1.dmn" in pack and "Version 1 of the rule MON-04 raised alert" in pack
    (ruling,) = pack_format.rulings_in(trail(case.chain).get(action="monitoring.fired").data)
    assert ruling["inputs"]["merchant_bin_payments_1h"] == {"$n": "20"}


def test_a_case_has_the_run_of_payments_behind_its_alert_and_is_offered_the_others():
    send(
        *(paid(n, transaction_id=f"T{n}", payee_id="Grocer" if n == 2 else "Thief") for n in range(1, 6)),
        happened("password_change"),
    )
    case = Alert.objects.get().case
    assert [each.transaction_id for each in case.payments] == ["T1", "T3", "T4", "T5"]
    assert [each.transaction_id for each in losses.other_payments(case)] == ["T2"]


def test_a_banks_own_rule_is_checked_runs_in_shadow_and_goes_live_through_four_eyes(compliance):
    draft = drafts.open_table(key="MON-20", name="Big day", actor=compliance)
    for wrong, advice in ((b"total_out_99d", "is not a fact"), (b"totl_out_24h", "total_out_24h")):
        with pytest.raises(DefinitionError, match=advice):
            definitions.propose_version(
                content=draft.file.replace(b"total_out_24h", wrong), reason=".", actor=compliance
            )
    assert "Total paid out in 24 hours" in bank.browser_of(compliance).get(address(draft, "try")).text
    publish(draft, compliance)
    send(paid(amount="150000"))
    assert (raised(), Episode.objects.get().mode) == ([], "shadow")
    publish(
        rule_modes.draft_modes(modes={"MON-20": "live", "MON-16": "off", "MON-01": "live"}, actor=compliance),
        compliance,
    )
    send(paid(1, **HUGE))
    assert raised() == [("MON-20", "K-1")]


def test_a_rule_is_back_tested_on_history_and_names_the_scams_that_it_would_lose(compliance, analyst):
    amounts = {"scam": "250000", "big": "400000", "small": "900"}
    history = [paid(n, customer_id=k, transaction_id=f"{k}{n}", amount=amounts[k]) for k in amounts for n in (0, 1)]
    ledger.store_transactions(history, actor=None)
    case = bank.case(customer_id="scam", transaction_id="scam1")
    bank.speak(case, analyst)
    bank.close(case, bank.person("lead"), "scam")
    test = request_backtest(content=bank.edited("monitoring/MON-16.dmn", ("= 200000", "= 300000")), actor=compliance)
    assert (test.replayed, test.newly_missed, test.tally["live"]["episodes"], test.tally["draft"]["episodes"]) == (
        6,
        1,
        2,
        1,
    )
    browser = bank.browser_of(compliance)
    shown = browser.get(test.get_absolute_url())
    assert [(e.customer_id, e.hits, e.found_by) for e in shown.context["sheet"].rows] == [
        ("scam", 2, "live_only"),
        ("big", 2, "both"),
    ]
    assert "1 episode with a confirmed scam" in shown.text and not Episode.objects.exists()
    assert b"scam0,live_only" in b"".join(browser.get(reverse("admin:studio_backtest_csv", args=[test.pk])))


@pytest.mark.parametrize("monitor", [False, True])
def test_an_upload_is_monitored_if_asked(lead, monitor):
    file = SimpleUploadedFile("t.csv", b"transaction_id,customer_id,occurred_at,amount\nT,K-1,2026-06-10,250000\n")
    upload = uploads.receive(kind="transactions", file=file, actor=lead)
    uploads.confirm(upload_id=upload.pk, actor=lead, monitor=monitor)
    assert len(raised()) == len(bank.fresh(upload).alert_ids) == monitor


def test_retention_takes_episodes_mutes_and_sightings_in_their_time(lead, clock, settings, tmp_path):
    settings.HOME = tmp_path
    bank.customer(region="Chosen region", phone="0491 570 156")
    mute(lead)
    send(paid(**HUGE), happened("balance_enquiry"))
    sweep(clock, bank.NOON + timedelta(days=8 * 365))
    assert [model.objects.count() for model in (Episode, Hit, Mute, Sighting)] == [0, 0, 0, 0]
    assert list(monitoring_faults()) == []


def test_the_case_page_tells_a_rules_tests_in_words(analyst):
    send(*(paid(-600 + n, rail="atm") for n in range(6)), paid(**HUGE))
    send(happened("login", 1, ip_country="AU"), happened("login", 2, ip_country="NL"))
    pages = (bank.browser_of(analyst).get(alert.case.get_absolute_url()).text for alert in Alert.objects.all())
    assert {"yes", "any that is known", "more than 5", "from 01:00 until 07:00", "$200,000.00 or more"} <= set(
        re.findall("<td>([^<]*)</td>", "".join(pages))
    )


def test_a_mute_is_offered_only_where_it_would_be_taken(lead, compliance, clock):
    send(paid(payee_type="investment", **HUGE))

    def offered(person):
        page = bank.browser_of(person).get(Alert.objects.first().case.get_absolute_url()).text
        return set(re.findall(r"Mute (\S+) for this customer", page))

    assert (offered(lead), offered(compliance)) == ({"MON-16"}, {"MON-16", "RUL-TX488"})
    mute(lead)
    assert offered(lead) == set()


@pytest.mark.parametrize(("customer_id", "warned"), [("K-1", False), ("k1", True)])
def test_muting_for_an_id_that_no_record_has_gives_a_warning(lead, clock, customer_id, warned):
    bank.customer()
    given = {"rule": "MON-16", "customer_id": customer_id, "reason": "Sells houses.", "until_date": "2026-06-12"}
    page = bank.browser_of(lead).post(reverse("admin:monitoring_episode_mutes"), given, follow=True).text
    assert ("If it is mistyped" in page, Mute.objects.count()) == (warned, 1)


def test_the_editor_is_told_which_facts_take_a_window():
    facts = {fact["name"]: fact for fact in offers.for_file("dmn", "MON-03", b"")["facts"]}
    assert facts["total_out_24h"]["family"] == {"stem": "total_out", "label": "Total paid out {}"}
    assert "family" not in facts["amount"]


def test_the_trail_says_in_which_role_a_rule_was_muted(lead, clock):
    assert [entry.role for entry in trail(mute(lead).chain)] == ["lead"]
