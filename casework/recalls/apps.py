from importlib import import_module
from typing import NoReturn

from django.apps import AppConfig

from casework.common.errors import NotAllowed


def _refuse_additions(*_: object) -> NoReturn:
    raise NotAllowed("Add files to the case instead.")


class RecallsConfig(AppConfig):
    name = "casework.recalls"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.cases import events, panels
        from casework.evidence import owners
        from casework.funds import losses
        from casework.outbox.services import register_events
        from casework.processes import checks, forms, subjects
        from casework.recalls import (
            admin,
            details,
            opening,
            payees,
            progress,
            queries,
            rails,
            sending,
            sentences,
            task_forms,
            verification,
        )
        from casework.recalls.models import Recall

        import_module("casework.recalls.actions")
        subjects.register(Recall)
        for key, form in task_forms.FORMS.items():
            forms.register(key, form)
        checks.CONTRACTS["recall_rails"] = rails.CONTRACT
        checks.LETTERS.update(sending.LETTERS)
        checks.THRESHOLD_LIMITS.update(details.THRESHOLD_LIMITS)
        losses.listen(opening.follow_losses)
        events.listen("closed", opening.follow_closing)
        losses.listen(payees.follow_losses)
        events.listen("closed", payees.follow_cases)
        events.listen("reopened", payees.follow_cases)
        owners.register("replies", find=queries.get_reply_file, check_may_add=_refuse_additions)
        panels.register(panels.Panel("left", 15, "recalls/panel.html", admin.panel))
        register_events(progress.WEBHOOKS)
        register_check(verification.recall_faults)
        register_sentences(sentences.SENTENCES)
