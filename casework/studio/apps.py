from django.apps import AppConfig


class StudioConfig(AppConfig):
    name = "casework.studio"
    verbose_name = "Policy studio"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.studio import expectations, sentences

        expectations.register()
        register_sentences(sentences.SENTENCES)
