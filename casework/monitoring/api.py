from rest_framework import routers

from casework.monitoring import rules_api


def register(router: routers.BaseRouter) -> None:
    rules_api.register(router)
