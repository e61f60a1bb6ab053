from casework.studio.models.backtests import Backtest, BacktestChange, BacktestFinding
from casework.studio.models.drafts import PolicyDraft
from casework.studio.models.moves import Move, MoveItem

__all__ = ["Backtest", "BacktestChange", "BacktestFinding", "Move", "MoveItem", "PolicyDraft"]
