"""How the audit entries of tasks, instances, clocks and versions read."""

from casework.audit.queries import Describer
from casework.common.wording import moment, uncapitalised, words

SENTENCES: dict[str, str | Describer] = {
    "task.claimed": "Took “{task}”",
    "task.released": "Put “{task}” back in the queue",
    "task.assigned": "Gave “{task}” to {to}",
    "task.returned": "“{task}” went back to the queue, since {was} may no longer do it",
    "task.completed": lambda data: f"{data['task']}: {uncapitalised(data.get('choice') or 'done')}",
    "process.started": "Started on version {version} of the {diagram} diagram",
    "process.migrated": (
        "Moved from version {was[version]} to version {now[version]} of the {now[diagram]} diagram: {reason}"
    ),
    "process.moved": lambda data: (
        f"The diagram {'waits at ' + ', '.join(data['waiting_at']) if data['waiting_at'] else 'ended'}"
    ),
    "process.decided": "Version {version} of the table {table} decided “{step}”",
    "process.failed": "A step failed: {cause}",
    "process.retried": "Retried the failed step",
    "process.stopped": "The process was stopped",
    "clock.warned": lambda data: f"{words(data['label'])} is nearly due",
    "clock.breached": lambda data: f"{words(data['label'])} is overdue",
    "version.proposed": "Version {version} proposed: {reason}",
    "version.scheduled": lambda data: f"Version {data['version']} approved, to start on {moment(data['starts_at'])}",
    "version.published": "Version {version} went live",
    "version.discarded": lambda data: ": ".join(filter(None, (f"Version {data['version']} discarded", data["reason"]))),
}
