from importlib import import_module

from django.apps import AppConfig


class ReviewsConfig(AppConfig):
    name = "casework.reviews"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.cases import events, panels
        from casework.processes import subjects
        from casework.reviews import admin, selection, sentences, verification
        from casework.reviews.models import Review

        import_module("casework.reviews.actions")
        subjects.register(Review)
        events.listen("closed", selection.flag_closed)
        events.listen("overtaken", selection.review_overtaken)
        events.listen("reopened", selection.supersede_reopened)
        panels.register(panels.Panel("left", 5, "reviews/adherence.html", admin.panel))
        register_sentences(sentences.SENTENCES)
        register_check(verification.flag_faults)
        register_check(verification.review_faults)
