import gc

from django.apps import AppConfig


class CommonConfig(AppConfig):
    name = "casework.common"

    def ready(self) -> None:
        # A batch keeps tens of thousands of objects alive. By default the collector would walk them every 700.
        gc.set_threshold(50_000)
