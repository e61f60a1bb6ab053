from casework.studio.models.backtests import Backtest, BacktestChange
from casework.studio.models.drafts import PolicyDraft

__all__ = ["Backtest", "BacktestChange", "PolicyDraft"]
