"""The pages of the three lists."""

from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, reverse

from casework.access.pages import Pages, page, sheet, viewer
from casework.access.permissions import can
from casework.common import wording
from casework.ledger.models import ListChange, ListEntry
from casework.monitoring.lists import entries, exports, trusted
from casework.monitoring.lists.entries import BLOCKED, LICENSEES, Register
from casework.monitoring.lists.forms import BlockForm, LicenseeForm, ReasonForm, TrustForm

_TRUSTED = "trusted"
_TITLES = {BLOCKED.name: BLOCKED.title, LICENSEES.name: LICENSEES.title, _TRUSTED: "Trusted payees"}
_LABELS = {"expires_at": "Expiry", "starts_at": "Start", "abn": "ABN or ACN"}


def _url(name: str, action: str = "", *arguments: Any) -> str:
    route = f"{name}_{action}" if action else "changelist" if name == BLOCKED.name else name
    return reverse(f"admin:ledger_listentry_{route}", args=arguments)


def _table(request: HttpRequest, name: str, *, rows: list[dict[str, Any]], to_add: str, **more: Any) -> HttpResponse:
    statuses = trusted.STATUSES if name == _TRUSTED else entries.STATUSES
    return page(
        request,
        f"lists/{name}.html",
        title="Lists",
        tabs=[(title, _url(each), each == name) for each, title in _TITLES.items()],
        rows=[row | {"url": _url(name, "page", row["id"]), "state": statuses[row["status"]]} for row in rows],
        add_url=_url(name, "add") if can(request.user, to_add) else "",
        export_url=_url(name, "export"),
        may_load=name != _TRUSTED and can(request.user, "records.load"),
        **more,
    )


def _form_page(request: HttpRequest, template: str, name: str, form: ReasonForm, **context: Any) -> HttpResponse:
    response = page(request, f"lists/{template}.html", up=(_TITLES[name], _url(name)), form=form, name=name, **context)
    response.status_code = form.status
    return response


def _found(request: HttpRequest, register: Register) -> Any:
    kind, status = request.GET.get("kind", ""), request.GET.get("status", "in_force")
    kind = kind if kind in ListEntry.Kind.values else ""
    return entries.search(register, q=request.GET.get("q", ""), kind=kind, status=status, user=viewer(request))


def list_entries(request: HttpRequest, register: Register) -> HttpResponse:
    found = sheet(request, _found(request, register).defer("extra").order_by("-id"))
    rows = list(entries.shown(register, found.rows, viewer(request)))
    filters = {"kinds": ListEntry.Kind.choices, "status": request.GET.get("status", "in_force")}
    return _table(request, register.name, rows=rows, to_add=register.to_add, sheet=found, **filters)


def export_entries(request: HttpRequest, register: Register) -> StreamingHttpResponse:
    return exports.of_entries(register, _found(request, register), viewer(request))


def add_entry(request: HttpRequest, register: Register) -> HttpResponse:
    form = (BlockForm if register is BLOCKED else LicenseeForm)(request)
    if entry := form.submit(partial(entries.add_entry, register, actor=viewer(request))):
        return redirect(_url(register.name, "page", entry.pk))
    return _form_page(request, "add", register.name, form, title=f"Add to the {register.title.lower()}")


def show_entry(request: HttpRequest, register: Register, entry_id: int) -> HttpResponse:
    user, form = viewer(request), ReasonForm(request)
    entry = entries.get(register, entry_id, user)
    service = entries.restore_entry if request.POST.get("do") == "restore" else entries.end_entry
    if changed := form.submit(partial(service, register, entry_id=entry_id, actor=user)):
        messages.success(request, "The entry was taken off." if changed.ended else "The entry was put back.")
        return redirect(request.path)
    (row,) = entries.shown(register, [entry], user)
    others = register.model.objects.filter(ListEntry.standing(), key=entry.key).exclude(pk=entry.pk)[:20]
    return _form_page(
        request,
        "entry",
        register.name,
        form,
        title=str(entry),
        row=row | {"state": entries.STATUSES[entry.status]},
        extra=[(name, wording.readable(value)) for name, value in entry.extra.items()],
        others=[(each, _url(register.name, "page", each["id"])) for each in entries.shown(register, others, user)],
        history=[(change, _differences(change)) for change in entry.history.reverse()],
        may_end=entry.status == "in_force" and can(user, register.to_end),
        may_restore=entry.ended == ListEntry.Ending.TAKEN_OFF and can(user, register.to_add),
    )


def _differences(change: ListChange) -> list[str]:
    lines = []
    for name, values in change.changes.items():
        show = wording.moment if name in ("expires_at", "starts_at") else wording.readable
        before, after = (show(value) if value else "none" for value in values)
        lines.append(f"{_LABELS.get(name) or wording.words(name.removeprefix('extra.'))}: from {before} to {after}")
    return lines


def list_trusts(request: HttpRequest) -> HttpResponse:
    found = sheet(request, trusted.search(q=request.GET.get("q", ""), user=viewer(request)).order_by("-id"))
    return _table(request, _TRUSTED, rows=list(trusted.shown(found.rows)), to_add="lists.relax", sheet=found)


def export_trusts(request: HttpRequest) -> StreamingHttpResponse:
    return exports.of_trusts(trusted.search(q=request.GET.get("q", ""), user=viewer(request)))


def add_trust(request: HttpRequest) -> HttpResponse:
    form = TrustForm(request)
    if began := form.submit(partial(trusted.add_trust, actor=viewer(request))):
        return redirect(_url(_TRUSTED, "page", began.pk))
    return _form_page(request, "add", _TRUSTED, form, title="Add a trusted payee")


def show_trust(request: HttpRequest, trust_id: int) -> HttpResponse:
    user, form = viewer(request), ReasonForm(request)
    (row,) = trusted.shown([trusted.get(trust_id, user)])
    if form.submit(partial(trusted.end_trust, trust_id=trust_id, actor=user)):
        messages.success(request, "The trust was ended.")
        return redirect(request.path)
    return _form_page(
        request,
        "trust",
        _TRUSTED,
        form,
        title=f"Trusted payee {row['payee_account'] or row['payee_id']}",
        row=row | {"state": trusted.STATUSES[row["status"]]},
        may_end=row["status"] == "in_force" and can(user, "lists.tighten"),
    )


class ListPages(Pages):
    permission = "lists.view"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return list_entries(request, BLOCKED)

    def routes(self) -> list[URLPattern]:
        routes = [
            self.route("licensees/", partial(list_entries, register=LICENSEES), "licensees"),
            self.route("trusted/", list_trusts, "trusted"),
            self.route("trusted/new/", add_trust, "trusted_add", permission="lists.relax"),
            self.route("trusted/export/", export_trusts, "trusted_export"),
            self.route("trusted/<int:trust_id>/", show_trust, "trusted_page"),
        ]
        for register in (BLOCKED, LICENSEES):
            name = register.name
            routes += [
                self.route(
                    f"{name}/new/", partial(add_entry, register=register), f"{name}_add", permission=register.to_add
                ),
                self.route(f"{name}/export/", partial(export_entries, register=register), f"{name}_export"),
                self.route(f"{name}/<int:entry_id>/", partial(show_entry, register=register), f"{name}_page"),
            ]
        return routes
