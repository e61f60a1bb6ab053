"""How assessments plug into the apps below."""

from casework.audit.queries import register_sentences
from casework.audit.verification import register_check
from casework.cases import events, panels
from casework.complaints import steps as complaints
from casework.funds import losses
from casework.intervention import feedback, pages, tables, telling, verification


def register() -> None:
    tables.register()
    events.listen("closed", feedback.follow)
    events.listen("reopened", feedback.follow)
    events.listen("merged", feedback.follow_merge)
    losses.listen(feedback.follow_losses)
    complaints.listen(feedback.follow)
    panels.register(panels.Panel("right", 5, "assessments/panel.html", pages.case_panel))
    register_sentences(telling.SENTENCES)
    register_check(verification.assessment_faults)
