from django.apps import AppConfig


class ProcessesConfig(AppConfig):
    name = "casework.processes"
    verbose_name = "Policy"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.common.wording import words
        from casework.outbox.services import register_events

        register_events({"clock.breached": "A deadline passed"})
        register_sentences(
            {
                "task.claimed": "Took “{task}”",
                "task.released": "Put “{task}” back in the queue",
                "task.completed": "Did “{task}”",
                "process.started": "Started on version {version} of the {diagram} diagram",
                "process.moved": "The process moved on",
                "process.decided": "Version {version} of the table {table} decided “{step}”",
                "process.failed": "A step failed: {cause}",
                "process.retried": "Retried the failed step",
                "process.stopped": "The process was stopped",
                "clock.warned": lambda data: f"{words(data['label'])} is nearly due",
                "clock.breached": lambda data: f"{words(data['label'])} is overdue",
                "version.proposed": "Version {version} proposed: {reason}",
                "version.published": "Version {version} published",
                "version.discarded": "Version {version} discarded",
            }
        )
