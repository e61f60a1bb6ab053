from django.apps import AppConfig


class EvidenceConfig(AppConfig):
    name = "casework.evidence"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.evidence.verification import file_faults

        register_sentences(
            {
                "file.added": "File added: {name}",
                "file.viewed": "File viewed: {name}",
                "file.downloaded": "File downloaded: {name}",
                "file.expired": "File expired after {days} days: {name}",
                "file.deleted": "File deleted: {name}",
            }
        )
        register_check(file_faults)
