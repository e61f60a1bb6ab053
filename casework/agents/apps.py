from django.apps import AppConfig


class AgentsConfig(AppConfig):
    name = "casework.agents"

    def ready(self) -> None:
        from casework.agents import rights, sentences, verification
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check

        rights.register()
        register_sentences(sentences.SENTENCES)
        register_check(verification.agent_faults)
