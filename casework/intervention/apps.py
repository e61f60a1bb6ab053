from importlib import import_module

from django.apps import AppConfig


class InterventionConfig(AppConfig):
    name = "casework.intervention"

    def ready(self) -> None:
        _register_assessments()
        _register_pauses()


def _register_assessments() -> None:
    from casework.audit.queries import register_sentences
    from casework.audit.verification import register_check
    from casework.cases import events, panels
    from casework.cases.calls import interview
    from casework.complaints import steps as complaints
    from casework.funds import losses
    from casework.intervention import admin, alerting, feedback, sentences, tables, verification

    tables.register()
    interview.suspect_with(alerting.suspected_by_assessments)
    events.listen("closed", feedback.follow)
    events.listen("reopened", feedback.follow)
    events.listen("merged", feedback.follow_merge)
    losses.listen(feedback.follow_losses)
    complaints.listen(feedback.follow)
    panels.register(panels.Panel("right", 5, "intervention/assessments/panel.html", admin.case_panel))
    register_sentences(sentences.SENTENCES)
    register_check(verification.assessment_faults)


def _register_pauses() -> None:
    from casework.audit.queries import register_sentences
    from casework.audit.verification import register_check
    from casework.cases import events, panels
    from casework.funds import account, losses
    from casework.intervention.arrivals import follow_ledger
    from casework.intervention.models.pauses import DELAYS, Pause
    from casework.intervention.pauses import following, interview, pages, sentences, steps, task_forms, verification
    from casework.ledger import arrivals
    from casework.outbox.services import register_events
    from casework.processes import checks, forms, subjects

    import_module("casework.intervention.pauses.actions")
    subjects.register(Pause)
    forms.register("pause_interview", interview.InterviewForm)
    for key, form in task_forms.FORMS.items():
        forms.register(key, form)
    checks.CONTRACTS[interview.TABLE] = interview.CONTRACT
    spans = (*steps.TIME_ALLOWED.values(), *(f"{each}_time" for each in DELAYS))
    checks.THRESHOLD_LIMITS |= dict.fromkeys(spans, checks.SPAN)
    checks.THRESHOLD_LIMITS |= dict.fromkeys(("branch_words", "contact_centre_words"), checks.TEXT)
    events.listen("closed", following.follow_outcomes)
    events.listen("reopened", following.follow_outcomes)
    events.listen("merged", following.follow_merge)
    events.listen("split", following.follow_split)
    losses.listen(following.follow_judgements)
    arrivals.listen(follow_ledger)
    account.count_as_stopped(following.declined)
    panels.register(panels.Panel("notices", 5, "intervention/pauses/panel.html", pages.panel))
    register_events(steps.WEBHOOKS)
    register_sentences(sentences.SENTENCES)
    register_check(verification.pause_faults)
