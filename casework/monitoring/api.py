from rest_framework import routers

from casework.monitoring import rules_api
from casework.monitoring.lists import api as lists
from casework.monitoring.payees import api as payees


def register(router: routers.BaseRouter) -> None:
    rules_api.register(router)
    payees.register(router)
    lists.register(router)
