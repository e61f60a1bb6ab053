from casework.monitoring.models.episodes import Episode, Hit, Mode, Mute, Result
from casework.monitoring.models.feeds import Feed, Waiting, Watermark
from casework.monitoring.models.payees import AlertedPayer, ConfirmedAccount, TraceRequest

__all__ = [
    "AlertedPayer",
    "ConfirmedAccount",
    "Episode",
    "Feed",
    "Hit",
    "Mode",
    "Mute",
    "Result",
    "TraceRequest",
    "Waiting",
    "Watermark",
]
