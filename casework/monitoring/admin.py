"""The rules with what they found, the mutes and the notices. The lists and the payees have pages of their own."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import Min
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse
from django.utils import timezone

from casework.access.models import User
from casework.access.pages import Pages, page, refusals_on, sheet, showing_refusals, viewer
from casework.access.permissions import can
from casework.cases.models import Case
from casework.ledger.models import ListEntry
from casework.monitoring import mutes, notices, queries, rules, stories
from casework.monitoring.facts.catalogue import TERMS
from casework.monitoring.forms import MuteForm
from casework.monitoring.lists.pages import ListPages
from casework.monitoring.models import Episode, Feed, Mode, Mute, Waiting
from casework.processes.models import Definition
from casework.processes.policy import Policy


def _rule_list() -> tuple[str, str]:
    return "Monitoring", reverse("admin:monitoring_episode_changelist")


def panel(case: Case, user: User) -> dict[str, Any] | None:
    """Only for a case that a rule of Casework's may have raised, so that other cases' pages pay nothing for it."""
    if not any(map(rules.is_rule, case.rules)):
        return None
    episodes = list(Episode.objects.filter(alert__case=case).select_related("alert").order_by("id"))
    if not episodes:
        return None
    fired = {each.rule for each in episodes}
    in_force = [each for each in Mute.objects.filter(customer_id=case.customer_id, rule__in=fired) if each.is_in_force]
    return {
        "stories": stories.tell(episodes),
        "merged": [each for each in episodes if each.status == Episode.Status.MERGED],
        "mutes": in_force,
        "mutable": mutes.mutable_by(user, fired - {each.rule for each in in_force}),
    }


@admin.register(Episode)
class RulePages(Pages):
    permission = "monitoring.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("rules/<str:key>/", self.rule, "rule"),
            self.route("<int:episode_id>/", self.episode, "page"),
            self.route("facts/", self.facts, "facts"),
            self.route("mutes/", self.mutes, "mutes"),
            self.route("mutes/<int:mute_id>/lift/", self.lift, "lift", permission="monitoring.mute", post=True),
            self.route("notices/", self.notices, "notices"),
            self.route("<int:episode_id>/confirm/", self.confirm, "confirm", permission="notices.confirm", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        overdue = Feed.objects.filter(due_at__lt=timezone.now()).aggregate(since=Min("due_at"))["since"]
        return page(
            request,
            "monitoring/rules.html",
            title="Monitoring",
            rules=queries.summaries(viewer(request), Policy()),
            days=queries.RECENT_DAYS,
            modes=[(mode, Mode(mode).label) for mode in rules.SETTABLE],
            may_edit=can(request.user, "policy.edit"),
            waiting=overdue and {"since": overdue, "count": Waiting.objects.count()},
        )

    def rule(self, request: HttpRequest, key: str) -> HttpResponse:
        policy = Policy()
        if key not in rules.keys(policy):
            raise Http404
        episodes = queries.episodes_visible_to(viewer(request)).filter(rule=key).order_by("-raised_at", "-id")
        mode = request.GET.get("mode", "")
        return page(
            request,
            "monitoring/rule.html",
            title=f"{key}: {policy.table(key).name}",
            up=_rule_list(),
            key=key,
            table=policy.table(key),
            live=policy.versions[key],
            definition=Definition.objects.get(key=key),
            setting=Mode(rules.mode_of(key, policy)),
            mode=mode,
            modes=[("", "All"), *(each for each in Mode.choices if each[0] != Mode.OFF)],
            sheet=sheet(request, episodes.filter(mode=mode) if mode else episodes),
            may_edit=can(request.user, "policy.edit"),
            may_mute=bool(mutes.mutable_by(viewer(request), [key])),
        )

    def episode(self, request: HttpRequest, episode_id: int) -> HttpResponse:
        episode = get_object_or_404(queries.episodes_visible_to(viewer(request)), pk=episode_id)
        up = episode.rule, reverse("admin:monitoring_episode_rule", args=[episode.rule])
        context = {"episode": episode, "stories": stories.tell([episode])}
        return page(request, "monitoring/episode.html", title=f"Episode {episode.pk}", up=up, **context)

    def facts(self, request: HttpRequest) -> HttpResponse:
        listed = [(stem, term, term.label.format("in the window")) for stem, (term, _) in TERMS.items()]
        return page(request, "monitoring/facts.html", title="Facts", up=_rule_list(), facts=listed)

    def mutes(self, request: HttpRequest) -> HttpResponse:
        user, form = viewer(request), MuteForm(request.POST or None, initial=request.GET.dict())
        if form.is_valid():
            with refusals_on(form):
                mute = mutes.mute_rule(actor=user, **form.cleaned_data)
                messages.success(request, f"{mute} is muted.")
                if not queries.is_on_record(mute.customer_id):
                    messages.warning(
                        request,
                        f"No record has the customer's id {mute.customer_id}. If it is mistyped, lift this mute.",
                    )
                return redirect(request.path)
        found = sheet(request, mutes.visible_to(user).order_by("-ends_at", "-id"))
        context = {"form": form, "sheet": found, "may_mute": can(user, "monitoring.mute")}
        return page(request, "monitoring/mutes.html", title="Mutes", up=_rule_list(), **context)

    def lift(self, request: HttpRequest, mute_id: int) -> HttpResponse:
        with showing_refusals(request):
            messages.success(request, f"{mutes.lift_mute(mute_id=mute_id, actor=viewer(request))} is no longer muted.")
        return redirect("admin:monitoring_episode_mutes")

    def notices(self, request: HttpRequest) -> HttpResponse:
        found = sheet(request, queries.notices_visible_to(viewer(request)).order_by("-confirmed_at", "-id"))
        context = {"sheet": found, "may_confirm": can(request.user, "notices.confirm")}
        return page(request, "monitoring/notices.html", title="Notices to customers", up=_rule_list(), **context)

    def confirm(self, request: HttpRequest, episode_id: int) -> HttpResponse:
        with showing_refusals(request):
            notices.confirm_notice(episode_id=episode_id, actor=viewer(request))
        return redirect("admin:monitoring_episode_notices")


admin.site.register(ListEntry, ListPages)
