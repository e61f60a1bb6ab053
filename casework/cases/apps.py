from importlib import import_module

from django.apps import AppConfig


class CasesConfig(AppConfig):
    name = "casework.cases"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.cases import activity_chart, earlier, events, files, panels, sentences, task_forms, verification
        from casework.cases.calls import interview
        from casework.cases.desk import pages as desk_pages
        from casework.cases.desk import search, sharing_out
        from casework.cases.models import Case
        from casework.cases.triage import late_records, tables
        from casework.ledger import arrivals
        from casework.outbox.services import register_events
        from casework.processes import drawings, forms, subjects
        from casework.processes.services import on_completion

        import_module("casework.cases.actions")
        subjects.register(Case)
        tables.register()
        interview.register()
        register_events(events.WEBHOOKS)
        for key, form in task_forms.FORMS.items():
            forms.register(key, form)
        arrivals.listen(late_records.triage_again)
        arrivals.listen(search.add_late_records)
        on_completion(search.add_answers)
        events.listen("opened", search.add_cases)
        events.listen("opened", sharing_out.share_out)
        events.listen("reopened", sharing_out.share_out)
        files.register()
        panels.register(panels.Panel("left", 40, "cases/tools.html", desk_pages.tools_panel))
        panels.register(panels.Panel("left", 51, "cases/merged_files.html", desk_pages.merged_files_panel))
        panels.register(panels.Panel("right", 20, "cases/activity.html", activity_chart.activity_panel))
        panels.register(panels.Panel("right", 30, "cases/earlier.html", earlier.other_cases))
        panels.register(panels.Panel("wide", 90, "processes/path.html", lambda case, user: drawings.path_taken(case)))
        register_sentences(sentences.SENTENCES)
        register_check(verification.case_faults)
