from importlib import import_module

from django.apps import AppConfig


class CasesConfig(AppConfig):
    name = "casework.cases"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.cases import forms, sentences, verification
        from casework.cases.models import Case
        from casework.cases.triage import late_records, tables
        from casework.ledger import arrivals
        from casework.processes import forms as task_forms
        from casework.processes import subjects

        import_module("casework.cases.actions")
        subjects.register(Case)
        tables.register()
        task_forms.register("call", forms.CallForm)
        task_forms.register("decision", forms.DecisionForm)
        arrivals.listen(late_records.triage_again)
        register_sentences(sentences.SENTENCES)
        register_check(verification.case_faults)
