from django.apps import AppConfig


class InsightsConfig(AppConfig):
    name = "casework.insights"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.insights import costs, sentences, verification

        costs.register()
        register_sentences(sentences.SENTENCES)
        register_check(verification.review_faults)
