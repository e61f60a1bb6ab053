"""The audit trail's page. It spans every app's chains, so it sits above them all."""

from typing import Any

from django.contrib import admin
from django.db.models import Q, TextField, Value
from django.db.models.functions import Concat
from django.http import HttpRequest, HttpResponse

from casework.access.pages import Pages, page, sheet, viewer
from casework.audit.models import Entry
from casework.audit.queries import describe
from casework.cases.models import Case
from casework.reviews.models import Review


@admin.register(Entry)
class TrailPages(Pages):
    permission = "audit.view"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        user, entries = viewer(request), Entry.objects.order_by("-id")
        reviews = Review.visible_to(user).values_list(Concat(Value("review:"), "reference", output_field=TextField()))
        if not user.all_queues:
            own = Case.visible_to(user).values_list(Concat(Value("case:"), "reference", output_field=TextField()))
            entries = entries.filter(Q(chain__in=own) | Q(chain__in=reviews) | Q(chain__startswith="definition:"))
        if wanted := request.GET.get("q", "").strip():
            chains = [wanted, f"case:{wanted.upper()}", f"review:{wanted.upper()}", f"definition:{wanted}"]
            chains += [chain for (chain,) in reviews.filter(case__reference=wanted.upper())]
            entries = entries.filter(Q(chain__in=chains) | Q(actor=wanted))
        found = sheet(request, entries)
        rows = [(entry, describe(entry)) for entry in found.rows]
        return page(request, "audit/trail.html", title="Audit trail", sheet=found, rows=rows, wanted=wanted)
