from django.apps import AppConfig

_SENTENCES = {
    "periodic_review.made": "{title} made for {period}",
    "periodic_review.downloaded": "Periodic review downloaded",
}


class InsightsConfig(AppConfig):
    name = "casework.insights"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.insights import costs, verification

        costs.register()
        register_sentences(_SENTENCES)
        register_check(verification.review_faults)
