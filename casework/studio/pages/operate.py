"""Where the running instances of each diagram wait."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import URLPattern, reverse

from casework.access.pages import Pages, page, sheet, viewer
from casework.common import wording
from casework.engine.drawing import Flag
from casework.processes import queries
from casework.processes.drawings import picture_of
from casework.processes.models import Definition, Version
from casework.processes.policy import Policy
from casework.processes.subjects import SUBJECTS
from casework.studio import operating
from casework.studio.pages import frame


def overview() -> tuple[str, str]:
    return "Running processes", reverse("admin:processes_instance_changelist")


def _version(request: HttpRequest, process: str) -> Version:
    number = frame.number_in(request.GET.get("version", ""))
    if number is None and "version" in request.GET:
        raise Http404
    return operating.find_version(viewer(request), process, number)


def _flag(load: operating.StepLoad) -> Flag:
    parts = [f"{load.waiting:,} · {wording.span(load.oldest)}"] if load.oldest is not None else []
    parts += [f"{count:,} {what}" for count, what in ((load.overdue, "overdue"), (load.failed, "failed")) if count]
    return Flag("late" if load.overdue or load.failed else "busy", " · ".join(parts))


class OperatePages(Pages):
    permission = "running.view"

    def routes(self) -> list[URLPattern]:
        return [self.route("<str:process>/", self.show, "page"), self.route("<str:process>/step/", self.step, "step")]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        user, live = viewer(request), Policy()
        diagrams = Definition.objects.filter(key__in=SUBJECTS).order_by("name")
        # A diagram of whose subjects the person may see none is not listed as if nothing ran on it.
        listed = [each for each in diagrams if not SUBJECTS[each.key].visible_to(user).query.is_empty()]
        rows = [(each, operating.shares(user, each.key, live)) for each in listed]
        return page(request, "studio/running.html", title=overview()[0], rows=rows)

    def show(self, request: HttpRequest, process: str) -> HttpResponse:
        user, version = viewer(request), _version(request, process)
        loads = operating.step_loads(user, version)
        return page(
            request,
            "studio/operate.html",
            title=version.definition.name,
            up=overview(),
            version=version,
            process=process,
            shares=operating.shares(user, process, Policy()),
            loads=loads,
            failed=sum(load.failed for load in loads),
            svg=picture_of(version, {load.element_id: _flag(load) for load in loads}),
        )

    def step(self, request: HttpRequest, process: str) -> HttpResponse:
        user, version, step = viewer(request), _version(request, process), request.GET.get("step", "")
        only = request.GET.get("only")
        if only == "failed":
            found = sheet(request, operating.failed_at(user, version, step))
        else:
            found = sheet(request, operating.waiting_at(user, version, step, overdue=only == "overdue"))
        queries.with_subjects(found.rows)
        how = {"failed": "Failed", "overdue": "Overdue"}.get(only or "", "Waiting")
        diagram = f"{reverse('admin:processes_instance_page', args=[process])}?version={version.number}"
        title = f"{how} at “{operating.name_of(version, step)}”"
        return page(request, "studio/waiting.html", title=title, up=(str(version), diagram), sheet=found, only=only)
