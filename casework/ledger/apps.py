from django.apps import AppConfig


class LedgerConfig(AppConfig):
    name = "casework.ledger"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.ledger import listing

        register_check(listing.faults)
        register_sentences(
            {
                "records.loaded": lambda d: (
                    f"Loaded {d['kind']} records: {len(d['created'])} new, {len(d['updated'])} updated"
                ),
                "lists.changed": lambda d: (
                    f"Changed the {d['list']}: "
                    + ", ".join(f"{len(ids):,} {action}" for action, ids in sorted(d["entries"].items()))
                ),
                "trust.began": "Marked {payee} as a trusted payee of customer {customer_id}",
                "trust.ended": "Ended the trust of customer {customer_id} in {payee}",
            }
        )
