"""Narrowing a list of cases. The queue's address and the API take the same names."""

import django_filters
from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.lookups import DataContains
from django.db.models import Q, QuerySet, TextField, Value
from django.db.models.functions import Cast, Lower
from django.utils import timezone

from casework.access.models import Queue
from casework.cases.desk import listing, search
from casework.cases.models import Case
from casework.cases.vocabulary import CLOSER_OF_TIER
from casework.common.api import UpdatedSince

# No username can hold brackets.
NOBODY = "(nobody)"
Cases = QuerySet[Case]


class CaseFilter(UpdatedSince):
    view = django_filters.ChoiceFilter(
        method="in_view", choices=list(listing.VIEWS.items()), label="A tab of the queue"
    )
    queue = django_filters.CharFilter(method="in_queue", label="A queue's name")
    tier = django_filters.ChoiceFilter(choices=[(tier, f"Tier {tier}") for tier in range(len(CLOSER_OF_TIER))])
    owner = django_filters.CharFilter(method="held_by", label=f"A username, or {NOBODY}")
    breached = django_filters.BooleanFilter(method="with_breach", label="A clock was missed")
    overdue = django_filters.BooleanFilter(method="past_due", label="The next step is overdue")
    rule = django_filters.CharFilter(method="of_rule", label="The rule of one of its alerts")
    # Last, because it widens its search only where the other filters leave nothing.
    q = django_filters.CharFilter(method="found_by", max_length=search.MAX_QUERY, label="Search")

    class Meta:
        model = Case
        fields = ("status", "outcome", "priority", "customer_id", "step", "mandatory")

    def in_view(self, cases: Cases, name: str, view: str) -> Cases:
        return cases.filter(pk__in=listing.in_view(self.request.user, view).values("pk"))

    def in_queue(self, cases: Cases, name: str, queue: str) -> Cases:
        ids = list(Queue.objects.filter(key=Queue.key_for(queue)).values_list("pk", flat=True))
        return cases.filter(queue_ids__overlap=ids)

    def held_by(self, cases: Cases, name: str, username: str) -> Cases:
        return cases.filter(owner=None) if username == NOBODY else cases.filter(owner__username=username)

    def with_breach(self, cases: Cases, name: str, wanted: bool) -> Cases:
        return cases.exclude(breached=[]) if wanted else cases.filter(breached=[])

    def past_due(self, cases: Cases, name: str, wanted: bool) -> Cases:
        late = Q(due_at__lt=timezone.now())
        return cases.filter(late if wanted else ~late)

    def of_rule(self, cases: Cases, name: str, rule: str) -> Cases:
        rules = Cast(Lower(Cast("rules", TextField())), ArrayField(TextField()))
        return cases.filter(DataContains(rules, Cast(Value([rule.lower()]), ArrayField(TextField()))))

    def found_by(self, cases: Cases, name: str, text: str) -> Cases:
        return search.among(cases, text)
