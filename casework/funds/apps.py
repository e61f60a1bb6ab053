from importlib import import_module

from django.apps import AppConfig


class FundsConfig(AppConfig):
    name = "casework.funds"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.cases import events, panels
        from casework.cases.forms import adapt_decisions
        from casework.funds import admin, forms, losses, services
        from casework.funds.models import FundsOrder
        from casework.ledger import arrivals
        from casework.outbox.services import register_events
        from casework.processes import forms as task_forms
        from casework.processes import subjects

        import_module("casework.funds.actions")
        subjects.register(FundsOrder)
        task_forms.register("funds_approval", forms.ApprovalForm)
        task_forms.register("funds_confirmation", forms.ConfirmationForm)
        adapt_decisions(forms.offer_release_only_if_held)
        events.listen("closed", services.attend_to_holds)
        events.listen("reopened", services.attend_to_holds)
        events.listen("merged", services.follow_merge)
        events.listen("closed", losses.follow_outcome)
        events.listen("merged", losses.follow_merge)
        arrivals.listen(losses.follow_ledger)
        panels.register(panels.Panel("right", 10, "funds/account.html", admin.account_panel))
        panels.register(panels.Panel("left", 10, "funds/panel.html", admin.panel))
        register_events(services.WEBHOOKS)
        register_sentences(
            {
                "payment.judged": lambda data: (
                    f"Payment {data['transaction']} of {data['amount']} judged "
                    + ("genuine after all" if data["judgement"] == "withdrawn" else data["judgement"])
                ),
                "funds.proposed": "Asked for a {kind} of {target}",
                "funds.approved": "Approved the {kind} of {target}",
                "funds.declined": "Declined the {kind} of {target}",
                "funds.requested": "The bank's system was asked to {kind} {target}",
                "funds.confirmed": "Confirmed the {kind} of {target}",
                "funds.failed": "The {kind} of {target} could not be done",
            }
        )
