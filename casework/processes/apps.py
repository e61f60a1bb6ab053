from django.apps import AppConfig


class ProcessesConfig(AppConfig):
    name = "casework.processes"
    verbose_name = "Policy"

    def ready(self) -> None:
        from casework.access.services import on_access_set
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.common.wording import moment, uncapitalised, words
        from casework.outbox.services import register_events
        from casework.processes.assignment import follow_access
        from casework.processes.verification import version_faults

        on_access_set(follow_access)
        register_events(
            {"clock.breached": "A deadline passed", "policy.published": "A version of the policy went live"}
        )
        register_check(version_faults)
        register_sentences(
            {
                "task.claimed": "Took “{task}”",
                "task.released": "Put “{task}” back in the queue",
                "task.assigned": "Gave “{task}” to {to}",
                "task.returned": "“{task}” went back to the queue, since {was} may no longer do it",
                "task.completed": lambda data: f"{data['task']}: {uncapitalised(data.get('choice') or 'done')}",
                "process.started": "Started on version {version} of the {diagram} diagram",
                "process.migrated": (
                    "Moved from version {was[version]} to version {now[version]} of the {now[diagram]} diagram: "
                    "{reason}"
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
                "version.scheduled": lambda data: (
                    f"Version {data['version']} approved, to start on {moment(data['starts_at'])}"
                ),
                "version.published": "Version {version} went live",
                "version.discarded": lambda data: ": ".join(
                    filter(None, (f"Version {data['version']} discarded", data["reason"]))
                ),
            }
        )
