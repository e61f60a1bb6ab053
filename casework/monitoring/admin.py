from django.contrib import admin

from casework.ledger.models import ListEntry
from casework.monitoring.lists.pages import ListPages
from casework.monitoring.models import Episode
from casework.monitoring.pages import RulePages

admin.site.register(Episode, RulePages)
admin.site.register(ListEntry, ListPages)
