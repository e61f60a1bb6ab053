"""The customer's side of a payment, played on the real services. Only a demo installation has it."""

import secrets
from typing import Any

from django import forms
from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path

from casework.access.models import User
from casework.access.pages import page, refusals_on, showing_refusals, viewer
from casework.access.permissions import can
from casework.access.roles import Role
from casework.cases.models import Case
from casework.demo import banking, fixtures
from casework.demo.prompts import in_demo
from casework.intervention import responses
from casework.intervention.models import Assessment, Pause
from casework.intervention.pauses import services as pauses
from casework.intervention.vocabulary import Response
from casework.ledger.models import Customer, Transaction
from casework.processes.forms import MAX_TEXT, AmountField

_TITLE, _PREFIX = "Pay as a customer", "TRY-"


class _PayForm(forms.Form):
    payee_name = forms.CharField(label="To", max_length=200)
    payee_account = forms.CharField(label="BSB and account", max_length=100)
    payee_type = forms.ChoiceField(label="Kind of payee", choices=Transaction.PayeeType.choices)
    amount = AmountField()
    memo = forms.CharField(label="Description", max_length=280, required=False)
    signals = forms.MultipleChoiceField(
        label="Is any of this so?",
        choices=list(banking.SIGNALS.items()),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


def _system(request: HttpRequest) -> User:
    """The account of the bank's own systems, in whose name the page acts."""
    systems = User.objects.filter(username__startswith="demo-", roles__contains=[Role.INTEGRATION], is_active=True)
    if not in_demo(viewer(request).username) or (system := systems.order_by("id").last()) is None:
        raise Http404
    return system


def _next_customer() -> Customer:
    """Someone to whom nothing has happened yet, while there is one, so that each try gets a case of its own."""
    invented = Customer.objects.filter(email__endswith="example.com").exclude(date_of_birth=None).order_by("-id")
    untouched = invented.exclude(customer_id__in=Case.objects.values("customer_id"))
    untouched = untouched.exclude(customer_id__in=Assessment.objects.values("customer_id"))
    if (customer := untouched.first() or invented.first()) is None:
        raise Http404
    return customer


def pay(request: HttpRequest) -> HttpResponse:
    system, stories, customer = _system(request), fixtures.read("payments")["stories"], _next_customer()
    chosen = request.GET["story"] if request.GET.get("story") in stories else next(iter(stories))
    form = _PayForm(request.POST or None, initial=stories[chosen], label_suffix="")
    if form.is_valid():
        with refusals_on(form):
            name = f"{_PREFIX}{secrets.token_hex(4).upper()}"
            banking.pay(form.cleaned_data, customer_id=customer.customer_id, transaction_id=name, system=system)
            return redirect("demo_payment", name)
    return page(request, "demo/pay.html", title=_TITLE, form=form, stories=stories, chosen=chosen, customer=customer)


def payment(request: HttpRequest, transaction_id: str) -> HttpResponse:
    system, user = _system(request), viewer(request)
    own = Assessment.objects.filter(transaction_id=transaction_id, transaction_id__startswith=_PREFIX, made_by=system)
    made = get_object_or_404(own.select_related("pause"))
    if request.method == "POST":
        with showing_refusals(request):
            _act(made, request.POST.get("do", ""), request.POST.get("note", "").replace("\0", "")[:MAX_TEXT], system)
        return redirect("demo_payment", transaction_id)
    pause = made.pause
    case_id = pause.case_id if pause else made.case_id
    about: dict[str, Any] = {
        "customer": Customer.objects.filter(customer_id=made.customer_id).first(),
        "case": Case.visible_to(user).filter(pk=case_id or 0).first(),
        "sees_pause": pause and can(user, "pauses.view") and Pause.visible_to(user).filter(pk=pause.pk).exists(),
    }
    return page(request, "demo/payment.html", title=_TITLE, made=made, pause=pause, state=_state(made), **about)


def _act(made: Assessment, action: str, note: str, system: User) -> None:
    if action in (Response.PROCEEDED, Response.CANCELLED):
        responses.record_response(reference=made.reference, response=action, actor=system)
    elif action == "appeal":
        pauses.appeal(reference=str(made.pause), note=note, actor=system)
    banking.obey(made.transaction_id, system)


def _state(made: Assessment) -> str:
    if made.pause and made.pause.ending:
        return made.pause.ending
    if made.response == Response.CANCELLED:
        return "cancelled"
    if made.result["warning"] and not made.response:
        return "warned"
    return "waiting" if made.pause else "released"


urlpatterns = [
    path("pay/", admin.site.admin_view(pay), name="demo_pay"),
    path("pay/<slug:transaction_id>/", admin.site.admin_view(payment), name="demo_payment"),
]
