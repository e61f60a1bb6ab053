from django.apps import AppConfig


class ComplaintsConfig(AppConfig):
    name = "casework.complaints"

    def ready(self) -> None:
        from casework.access.services import on_access_set
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.cases import events, exports, panels
        from casework.complaints import (
            admin,
            epayments,
            grants,
            letters,
            queries,
            register,
            reimbursements,
            sentences,
            services,
            tables,
            task_forms,
            verification,
        )
        from casework.complaints.models import Complaint
        from casework.evidence import owners
        from casework.funds import losses
        from casework.outbox.services import register_events
        from casework.processes import checks, forms, subjects
        from casework.processes.services import on_completion

        subjects.register(Complaint)
        checks.CONTRACTS.update(tables.CONTRACTS)
        checks.LETTERS.update(letters.CONTRACTS)
        for key, form in task_forms.FORMS.items():
            forms.register(key, form)
        owners.register("complaint", find=queries.get_complaint, check_may_add=Complaint.check_handled_by)
        panels.register(panels.Panel("left", 30, "complaints/panel.html", admin.panel))
        exports.REGISTERS["complaints"] = exports.Register(
            register.COLUMNS, lambda: register.rows(Complaint.objects.all())
        )
        events.listen("merged", services.follow_merge)
        events.listen("closed", epayments.follow_closing)
        losses.listen(epayments.follow_losses)
        on_completion(epayments.follow_interview)
        on_completion(grants.follow_task)
        on_access_set(grants.follow_access)
        register_events(reimbursements.WEBHOOKS)
        register_check(verification.complaint_faults)
        register_sentences(sentences.SENTENCES)
