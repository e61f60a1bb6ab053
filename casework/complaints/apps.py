from django.apps import AppConfig


class ComplaintsConfig(AppConfig):
    name = "casework.complaints"
