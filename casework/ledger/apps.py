from django.apps import AppConfig


class LedgerConfig(AppConfig):
    name = "casework.ledger"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.ledger import sentences, verification

        register_check(verification.list_faults)
        register_sentences(sentences.SENTENCES)
