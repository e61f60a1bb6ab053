"""How the audit entries of loads, lists and trusted payees read."""

from casework.audit.queries import Describer

SENTENCES: dict[str, str | Describer] = {
    "records.loaded": lambda data: (
        f"Loaded {data['kind']} records: {len(data['created'])} new, {len(data['updated'])} updated"
    ),
    "lists.changed": lambda data: (
        f"Changed the {data['list']}: "
        + ", ".join(f"{len(ids):,} {action}" for action, ids in sorted(data["entries"].items()))
    ),
    "trust.began": "Marked {payee} as a trusted payee of customer {customer_id}",
    "trust.ended": "Ended the trust of customer {customer_id} in {payee}",
}
