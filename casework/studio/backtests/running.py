"""For callers that do not yet import from `services` and `working`."""

from casework.studio.backtests.services import request_backtest
from casework.studio.backtests.working import is_waiting

__all__ = ["is_waiting", "request_backtest"]
