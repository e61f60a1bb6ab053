from casework.studio.models.backtests import Backtest, BacktestChange
from casework.studio.models.drafts import PolicyDraft
from casework.studio.models.moves import Move, MoveItem

__all__ = ["Backtest", "BacktestChange", "Move", "MoveItem", "PolicyDraft"]
