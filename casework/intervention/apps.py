from django.apps import AppConfig


class InterventionConfig(AppConfig):
    name = "casework.intervention"

    def ready(self) -> None:
        from casework.intervention import registration
        from casework.intervention.pauses import registration as pauses

        registration.register()
        pauses.register()
