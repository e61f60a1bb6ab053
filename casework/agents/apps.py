from django.apps import AppConfig


class AgentsConfig(AppConfig):
    name = "casework.agents"
