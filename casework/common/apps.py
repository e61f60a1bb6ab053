from django.apps import AppConfig

from casework.common import collector


class CommonConfig(AppConfig):
    name = "casework.common"

    def ready(self) -> None:
        collector.suit_batches()
