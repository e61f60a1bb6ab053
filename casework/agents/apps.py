from django.apps import AppConfig


class AgentsConfig(AppConfig):
    name = "casework.agents"

    def ready(self) -> None:
        from casework.agents import panel, rights, sentences, verification
        from casework.agents.colleagues import actions, pages, records
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.cases import panels

        rights.register()
        panels.register(panels.Panel("right", 10, "agents/models.html", panel.models_panel))
        register_sentences(sentences.SENTENCES)
        register_check(verification.agent_faults)
        actions.register()
        register_check(records.run_faults)
        panels.register(panels.Panel("notices", 90, "agents/colleagues/panel.html", pages.during_call))
        panels.register(panels.Panel("right", 9, "agents/colleagues/panel.html", pages.between_calls))
