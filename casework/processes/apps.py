from django.apps import AppConfig


class ProcessesConfig(AppConfig):
    name = "casework.processes"
    verbose_name = "Policy"

    def ready(self) -> None:
        from casework.access.services import on_access_set
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.outbox.services import register_events
        from casework.processes import sentences
        from casework.processes.assignment import follow_access
        from casework.processes.verification import version_faults

        on_access_set(follow_access)
        register_events(
            {"clock.breached": "A deadline passed", "policy.published": "A version of the policy went live"}
        )
        register_check(version_faults)
        register_sentences(sentences.SENTENCES)
