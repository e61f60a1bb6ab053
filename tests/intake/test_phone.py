import pytest
from django.urls import reverse

from casework.cases.models import Alert
from tests import bank

pytestmark = pytest.mark.django_db


def phone_in(client, **answers):
    form = client.get(reverse("admin:intake_phone_alert")).context["form"]
    data = {field.name: field.value() or "" for field in form} | {"customer_id": "K-1", "description": "Rang us."}
    return data | answers, client.post(reverse("admin:intake_phone_alert"), data | answers)


def test_an_alert_phoned_in_gets_an_id_and_ends_on_its_case_even_if_sent_twice(analyst):
    client = bank.browser_of(analyst)
    data, answer = phone_in(client, amount="$8,500")
    again = client.post(reverse("admin:intake_phone_alert"), data)
    alert = Alert.objects.get()
    assert (alert.alert_id.startswith("PHONE-"), alert.amount, alert.decision) == (True, 8500, "call")
    assert answer.url == again.url == alert.case.get_absolute_url()
    client.post(reverse("admin:intake_phone_alert"), data | {"customer_id": "K-2"})
    assert Alert.objects.count() == 2


@pytest.mark.parametrize(("field", "value"), [("amount", "lots"), ("raised_at", "31/02/2026"), ("customer_id", "n/a")])
def test_an_unusable_answer_is_shown_beside_its_field_and_nothing_is_raised(analyst, field, value):
    _, answer = phone_in(bank.browser_of(analyst), **{field: value})
    assert (list(answer.context["form"].errors), Alert.objects.count()) == ([field], 0)


def test_an_id_that_is_taken_is_shown_beside_the_id(analyst):
    bank.alert(alert_id="A-1")
    _, answer = phone_in(bank.browser_of(analyst), alert_id="A-1")
    assert list(answer.context["form"].errors) == ["alert_id"]


def test_frontline_staff_raise_an_alert_without_seeing_its_case():
    _, answer = phone_in(bank.browser_of(bank.person("frontline")))
    assert (answer.url, Alert.objects.count()) == (reverse("admin:intake_phone_alert"), 1)


def test_an_auditor_cannot_raise_an_alert(auditor):
    assert bank.browser_of(auditor).get(reverse("admin:intake_phone_alert")).status_code == 403
