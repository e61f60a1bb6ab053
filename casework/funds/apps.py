from importlib import import_module

from django.apps import AppConfig


class FundsConfig(AppConfig):
    name = "casework.funds"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.cases import events, panels
        from casework.cases.task_forms import adapt_decisions
        from casework.funds import admin, losses, sentences, services, task_forms
        from casework.funds.models import FundsOrder
        from casework.ledger import arrivals
        from casework.outbox.services import register_events
        from casework.processes import forms, subjects

        import_module("casework.funds.actions")
        subjects.register(FundsOrder)
        for key, form in task_forms.FORMS.items():
            forms.register(key, form)
        adapt_decisions(task_forms.offer_release_only_if_held)
        events.listen("closed", services.attend_to_holds)
        events.listen("reopened", services.attend_to_holds)
        events.listen("merged", services.follow_merge)
        events.listen("closed", losses.follow_outcome)
        events.listen("merged", losses.follow_merge)
        arrivals.listen(losses.follow_ledger)
        panels.register(panels.Panel("right", 10, "funds/account.html", admin.account_panel))
        panels.register(panels.Panel("left", 10, "funds/panel.html", admin.panel))
        register_events(services.WEBHOOKS)
        register_sentences(sentences.SENTENCES)
