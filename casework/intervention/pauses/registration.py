from importlib import import_module

from casework.audit.queries import register_sentences
from casework.audit.verification import register_check
from casework.cases import events, panels
from casework.funds import losses
from casework.intervention.models import Pause
from casework.intervention.models.pauses import DELAYS
from casework.intervention.pauses import following, forms, interview, pages, steps, telling
from casework.outbox.services import register_events
from casework.processes import checks, subjects
from casework.processes import forms as task_forms
from casework.processes.checks.contracts import SPAN


def register() -> None:
    import_module("casework.intervention.pauses.actions")
    subjects.register(Pause)
    task_forms.register("pause_interview", interview.InterviewForm)
    task_forms.register("pause_callback", forms.CallbackForm)
    task_forms.register("pause_approval", forms.ApprovalForm)
    task_forms.register("pause_review", forms.ReviewForm)
    task_forms.register("pause_hold", forms.HoldForm)
    task_forms.register("pause_appeal", forms.AppealForm)
    task_forms.register("pause_concern", forms.ConcernForm)
    task_forms.register("pause_confirmation", forms.ConfirmationForm)
    checks.CONTRACTS[interview.TABLE] = interview.CONTRACT
    checks.THRESHOLD_LIMITS |= dict.fromkeys((*steps.TIME_ALLOWED.values(), *(f"{each}_time" for each in DELAYS)), SPAN)
    checks.THRESHOLD_LIMITS |= dict.fromkeys(("branch_words", "contact_centre_words"), checks.TEXT)
    events.listen("closed", following.follow_outcomes)
    events.listen("reopened", following.follow_outcomes)
    events.listen("merged", following.follow_merge)
    events.listen("split", following.follow_split)
    losses.listen(following.follow_judgements)
    panels.register(panels.Panel("notices", 5, "intervention/pauses/panel.html", pages.panel))
    register_events(steps.WEBHOOKS)
    register_sentences(telling.SENTENCES)
    register_check(telling.pause_faults)
