"""Finding cases to audit. The page's address, the API and a sample's record all take the same names."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import django_filters
from django import forms
from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import BooleanField, Exists, OuterRef, QuerySet
from django.db.models.expressions import RawSQL
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.cases.desk.filters import CaseFilter
from casework.cases.models import Alert, Case
from casework.cases.vocabulary import Outcome
from casework.common import wording
from casework.common.errors import Invalid
from casework.common.jsontext import money_text
from casework.reviews.models import Closing
from casework.reviews.vocabulary import Result, Standard

Cases = QuerySet[Case]

# Reading a case, holding it or handing it on is not working it.
_WORK = [
    "task.completed", "call.recorded", "call.interviewed", "call.waived", "case.closed", "case.reopened",
    "case.merged", "case.took_over", "case.split", "case.legal_risk_stated", "case.priority_raised", "note.added",
    "file.added", "payment.judged", "funds.proposed", "funds.approved", "funds.declined",
]  # fmt: skip
# In the case's own trail, or in the part of another's that it inherits.
_WORKED_BY = """EXISTS (
    SELECT FROM jsonb_each_text(cases_case.inherits || jsonb_build_object(cases_case.reference, NULL)) part
    JOIN audit_entry entry ON entry.chain = ('case:' || part.key) COLLATE "C"
    WHERE entry.actor = %s AND entry.action = ANY(%s) AND (part.value IS NULL OR entry.number <= part.value::int)
)"""
COLUMNS = (
    "reference", "customer_id", "queue", "rules", "priority", "tier", "amount", "status", "outcome", "opened_at",
    "closed_at", "closed_by", "failed_flags",
)  # fmt: skip


class _Form(forms.Form):
    def clean_person(self) -> str:
        # A slip would otherwise read as "this person worked no cases".
        name: str = self.cleaned_data["person"]
        if name and not User.objects.filter(username=name).exists():
            raise forms.ValidationError(f"Nobody has the username {name}.")
        return name

    def clean(self) -> dict[str, Any]:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", "The last day is before the first.")
        return self.cleaned_data


def _day(label: str, method: str) -> django_filters.DateFilter:
    return django_filters.DateFilter(
        label=label,
        method=method,
        input_formats=["%Y-%m-%d"],
        widget=forms.DateInput(attrs={"type": "date"}),
        error_messages={"invalid": "Write a day such as 2026-06-30."},
    )


class AuditFilter(django_filters.FilterSet):
    period = django_filters.ChoiceFilter(
        label="Period of", method="of_period", choices=[("closed", "Closing"), ("opened", "Opening")], empty_label=None
    )
    since = _day("First day", "from_day")
    until = _day("Last day", "to_day")
    rule = django_filters.CharFilter(label="Rule", method="of_rule", max_length=100)
    outcome = django_filters.ChoiceFilter(label="Outcome", choices=Outcome.choices, empty_label="Any")
    person = django_filters.CharFilter(
        label="Worked by", method="worked_by", max_length=150, widget=forms.TextInput(attrs={"list": "people"})
    )
    flag = django_filters.ChoiceFilter(
        label="Failed flag",
        method="failing",
        choices=[("any", "At least one"), *Standard.choices],
        empty_label="Ignore",
    )

    class Meta:
        model = Case
        form = _Form
        fields: tuple[str, ...] = ()

    @property
    def _event(self) -> str:
        return self.form.cleaned_data["period"] or "closed"

    def of_period(self, cases: Cases, name: str, period: str) -> Cases:
        """It only says which time the days are about."""
        return cases

    def from_day(self, cases: Cases, name: str, day: date) -> Cases:
        return cases.filter(**{f"{self._event}_at__date__gte": day})

    def to_day(self, cases: Cases, name: str, day: date) -> Cases:
        return cases.filter(**{f"{self._event}_at__date__lte": day})

    def of_rule(self, cases: Cases, name: str, rule: str) -> Cases:
        by_name = Alert.objects.filter(strategy__iexact=rule).values("case")
        return CaseFilter().of_rule(cases, name, rule) | cases.filter(pk__in=by_name)

    def worked_by(self, cases: Cases, name: str, username: str) -> Cases:
        return cases.filter(RawSQL(_WORKED_BY, [username, _WORK], output_field=BooleanField()))

    def failing(self, cases: Cases, name: str, flag: str) -> Cases:
        """At any closing, so that reopening a case does not hide a failure."""
        finding = {"result": Result.FAILED.value} | ({} if flag == "any" else {"name": flag})
        return cases.filter(Exists(Closing.objects.filter(case=OuterRef("pk"), findings__contains=[finding])))

    def chosen(self) -> dict[str, str]:
        """The filters that narrow the search, as text."""
        values = {name: str(value) for name, value in self.form.cleaned_data.items() if value and name != "period"}
        return values | {"period": self._event} if values.keys() & {"since", "until"} else values


def in_queues(user: User) -> Cases:
    require(user, "audit.view")
    return Case.objects.all() if user.all_queues else Case.objects.filter(queue_ids__overlap=user.queue_ids)


def auditable(user: User) -> Cases:
    """A merged case is left out: the one that took it over tells its story, which must not be counted twice."""
    return in_queues(user).filter(merged_into=None).order_by("-id")


def find(filters: Mapping[str, str], user: User) -> AuditFilter:
    """The search, whose `qs` is its cases. Raises `Invalid` rather than leave out a filter that it cannot use."""
    search = AuditFilter(filters, auditable(user))
    errors = {name: [str(each) for each in messages] for name, messages in search.errors.items()}
    known = wording.listed(search.filters)
    errors |= {name: [f"There is no such filter. There are {known}."] for name in filters if name not in search.filters}
    if errors:
        raise Invalid(errors)
    return search


def in_words(filters: Mapping[str, str]) -> str:
    flags = {"any": "any flag", **{name: f"“{label}”" for name, label in Standard.choices}}
    ends = {"since": "from", "until": "up to"}
    days = [f"{ends[name]} {wording.day(date.fromisoformat(filters[name]))}" for name in ends if name in filters]
    parts = [" ".join([filters["period"], *days])] if days else []
    phrases = {"rule": "of rule {}", "outcome": "with the outcome {}", "person": "worked by {}"}
    parts += [phrase.format(filters[name]) for name, phrase in phrases.items() if name in filters]
    parts += [f"that failed {flags[filters['flag']]}"] if "flag" in filters else []
    return f"Cases {', '.join(parts)}" if parts else "All cases"


def with_findings(cases: Cases) -> Cases:
    findings = Closing.objects.filter(case=OuterRef("pk")).order_by("number").values("findings")
    return cases.select_related("queue", "closed_by").annotate(findings=ArraySubquery(findings))


def failed_flags(case: Any) -> list[Standard]:
    """Of a case from `with_findings`."""
    failed = {flag["name"] for flags in case.findings for flag in flags if flag["result"] == Result.FAILED}
    return [standard for standard in Standard if standard in failed]


def as_row(case: Case) -> dict[str, Any]:
    return {name: getattr(case, name, None) for name in COLUMNS} | {
        "queue": case.queue.name,
        "amount": None if case.amount is None else money_text(case.amount),
        "opened_at": timezone.localtime(case.opened_at).isoformat(timespec="seconds"),
        "closed_at": case.closed_at and timezone.localtime(case.closed_at).isoformat(timespec="seconds"),
        "closed_by": case.closed_by.username if case.closed_by else "",
        "failed_flags": [flag.value for flag in failed_flags(case)],
    }
