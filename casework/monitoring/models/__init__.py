from casework.monitoring.models.episodes import Episode, Hit, Mode, Mute, Result
from casework.monitoring.models.feeds import Feed, Waiting, Watermark

__all__ = ["Episode", "Feed", "Hit", "Mode", "Mute", "Result", "Waiting", "Watermark"]
