from django.contrib import admin

from casework.processes.models import Definition
from casework.studio.models import Backtest, PolicyDraft
from casework.studio.pages.backtests import BacktestPages
from casework.studio.pages.definitions import PolicyPages
from casework.studio.pages.drafts import DraftPages

admin.site.register(Definition, PolicyPages)
admin.site.register(PolicyDraft, DraftPages)
admin.site.register(Backtest, BacktestPages)
