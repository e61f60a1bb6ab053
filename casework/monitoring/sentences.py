"""How the audit entries of rules, mutes and notices read."""

from casework.audit.queries import Describer
from casework.common.wording import counted, moment

SENTENCES: dict[str, str | Describer] = {
    "monitoring.fired": "Version {version} of the rule {table} raised alert {alert}",
    "monitoring.continued": lambda data: (
        f"{data['rule']} fired again, on {counted(len(data['transactions'] + data['events']), 'record')}"
    ),
    "monitoring.merged": "A late record showed that alert {alert} is part of the same episode as {into}",
    "monitoring.withdrawn": "A late record showed that {rule} should not have raised alert {alert}",
    "monitoring.restored": "{rule} holds again for alert {alert}",
    "rule.muted": lambda data: f"Muted {data['rule']} for the customer until {moment(data['ends_at'])}",
    "rule.unmuted": "Lifted the mute of {rule}",
    "notice.confirmed": "The notice went out",
    "notice.requested": "{rule} asked for a notice to the customer",
}
