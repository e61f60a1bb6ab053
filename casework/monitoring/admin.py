from django.contrib import admin

from casework.monitoring.models import Episode
from casework.monitoring.pages import RulePages

admin.site.register(Episode, RulePages)
