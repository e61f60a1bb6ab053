import json

import jsonschema
import pytest

from casework.cases.desk.grants import grant_case
from casework.common.errors import NotAllowed
from casework.funds.services import order_funds
from casework.packs import format
from casework.packs.services import issue_pack, request_pack
from casework.reports.services import start_report
from tests import bank
from tests.evidence import samples

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("unrendered")]


@pytest.fixture
def case(worked, analyst, compliance):
    samples.add(worked, analyst, b"Staff's own notes.")
    bank.do(
        order_funds(reference=worked.reference, action="hold", reason="Why.", actor=analyst), analyst, result="done"
    )
    start_report(reference=worked.reference, type="suspicious_matter", grounds="Layering.", actor=compliance)
    return worked


def everything_in(case, audience, actor):
    """The pages and the attachments, but for the schema, which is the same in every pack."""
    content = issue_pack(reference=case.reference, audience=audience, actor=actor).content
    return content.replace(format.schema(), b"").decode()


def test_the_customers_copy_has_no_detection_logic_staff_or_other_peoples_data(case, analyst, lead):
    content = everything_in(case, "customer", None)
    for wanted in (
        "Zoë Example",
        "deceived into paying",
        "$24,000.00 to Moonbeam Markets",
        "Did you make this payment",
        "hold",
    ):
        assert wanted in content
    kept_back = (
        analyst.username, lead.username, "RUL-", "A first payment to a platform", "investment_scam", "tier",
        "ulnerable", "Retired", "30% a month", "Staff's own", "Layering", "AUSTRAC", "P-1", "<definitions", "ndicator",
        "dherence",
    )  # fmt: skip
    assert [words for words in kept_back if words in content] == []


def test_the_customer_is_not_told_of_a_mule_finding_or_of_who_paid_them(analyst):
    case = bank.case(transaction_id=bank.payment(direction="in", payee_name="A Victim"), **bank.SKIP)
    bank.close(case, analyst, "mule", scam_types=["mule_recruitment"])
    content = everything_in(case, "customer", None)
    assert "Our review is complete" in content and "mule" not in content.lower() and "Victim" not in content


def test_a_report_is_only_in_an_audit_pack_for_someone_who_may_know_of_it(case, lead, auditor):
    packs = [("audit", auditor), ("audit", None), ("audit", lead), ("complaints", auditor), ("customer", auditor)]
    contents = [everything_in(case, *pack) for pack in packs]
    assert [any(sign in content for sign in ("Layering", "RP-", "report_clocks")) for content in contents] == [
        True
    ] * 2 + [False] * 3


def test_the_complaints_team_issues_its_own_packs_but_no_audit_pack(case, lead):
    officer = bank.person("complaints")
    grant_case(reference=case.reference, username=officer.username, reason="Why.", actor=lead)
    content = everything_in(case, "complaints", officer)
    assert "Was promised 30% a month." in content and "QR-" not in content
    with pytest.raises(NotAllowed):
        request_pack(reference=case.reference, actor=officer)


@pytest.mark.parametrize("audience", ["audit", "complaints", "customer"])
def test_every_record_fits_the_published_schema(case, audience):
    for each in (case, bank.case(customer_id="K-2")):
        jsonschema.validate(
            request_pack(reference=each.reference, audience=audience, actor=None).data, json.loads(format.schema())
        )


def test_the_customers_schema_names_nothing_that_they_are_not_told_of():
    text = format.customer_schema().decode()
    assert '"finding"' in text and not any(word in text for word in ("indicators", "reviews", "reports"))
