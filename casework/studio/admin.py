from django.contrib import admin

from casework.processes.models import Definition, Instance
from casework.studio.models import Backtest, Move, PolicyDraft
from casework.studio.pages.backtests import BacktestPages
from casework.studio.pages.definitions import PolicyPages
from casework.studio.pages.drafts import DraftPages
from casework.studio.pages.moves import MovePages
from casework.studio.pages.operate import OperatePages

admin.site.register(Definition, PolicyPages)
admin.site.register(PolicyDraft, DraftPages)
admin.site.register(Backtest, BacktestPages)
admin.site.register(Move, MovePages)
admin.site.register(Instance, OperatePages)
