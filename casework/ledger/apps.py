from django.apps import AppConfig


class LedgerConfig(AppConfig):
    name = "casework.ledger"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences

        register_sentences(
            {
                "records.loaded": lambda d: (
                    f"Loaded {d['kind']} records: {len(d['created'])} new, {len(d['updated'])} updated"
                )
            }
        )
