"""The audit trail's pages. They span every app's chains, so they sit above them all."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Q, TextField, Value
from django.db.models.functions import Concat
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils import timezone

from casework.access.pages import Pages, page, sheet, showing_refusals, viewer
from casework.audit.models import Entry, Seal
from casework.audit.queries import describe
from casework.audit.seals.exporting import export
from casework.cases.models import Case
from casework.common import downloads
from casework.complaints.models import Complaint
from casework.packs.models import Bundle, Sample
from casework.reviews.models import Review


@admin.register(Entry)
class TrailPages(Pages):
    permission = "audit.view"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        user, entries = viewer(request), Entry.objects.order_by("-id")
        reviews = Review.visible_to(user).values_list(Concat(Value("review:"), "reference", output_field=TextField()))
        complaints = Complaint.visible_to(user).values_list(
            Concat(Value("complaint:"), "reference", output_field=TextField())
        )
        if not user.all_queues:
            own = Case.visible_to(user).values_list(Concat(Value("case:"), "reference", output_field=TextField()))
            of_records = Q(chain__in=own) | Q(chain__in=reviews) | Q(chain__in=complaints)
            drawn = [each.chain for kind in (Sample, Bundle) for each in kind.visible_to(user)]
            of_policy = Q(chain__startswith="definition:") | Q(chain__startswith="draft:")
            entries = entries.filter(of_records | Q(chain__in=drawn) | of_policy)
        if wanted := request.GET.get("q", "").strip():
            chains = [wanted, f"case:{wanted.upper()}", f"review:{wanted.upper()}", f"definition:{wanted}"]
            chains += [chain for (chain,) in reviews.filter(case__reference=wanted.upper())]
            named = Q(reference=wanted.upper()) | Q(case__reference=wanted.upper())
            chains += [chain for (chain,) in complaints.filter(named)]
            entries = entries.filter(Q(chain__in=chains) | Q(actor=wanted))
        found = sheet(request, entries)
        rows = [(entry, describe(entry)) for entry in found.rows]
        return page(request, "audit/trail.html", title="Audit trail", sheet=found, rows=rows, wanted=wanted)


@admin.register(Seal)
class SealPages(Pages):
    permission = "audit.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("export/", self.export, "export", post=True),
            self.route("certificates/", self.certificates, "certificates"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        last, newest = Seal.objects.defer("line").order_by("number").last(), Entry.objects.order_by("id").last()
        waiting = last and newest and newest.at > last.at
        may_export = viewer(request).all_queues
        return page(request, "audit/seals.html", title="Seals", last=last, waiting=waiting, may_export=may_export)

    def export(self, request: HttpRequest) -> HttpResponseBase:
        if not viewer(request).all_queues:
            raise PermissionDenied
        with showing_refusals(request):
            lines = export(actor=viewer(request))
            name = f"seals-{timezone.localtime():%Y-%m-%d-%H%M}.jsonl"
            return downloads.named(name, StreamingHttpResponse(lines, content_type="application/jsonl"))
        return redirect("admin:audit_seal_changelist")

    def certificates(self, request: HttpRequest) -> HttpResponse:
        # Here, because every command imports this module and few need the cryptography.
        from casework.signing import certificates, keys

        with showing_refusals(request):
            bundle = certificates.pem(keys.known_certificates() or [keys.current().certificate])
            return downloads.file("casework.pem", bundle, "application/x-pem-file")
        return redirect("admin:audit_seal_changelist")
