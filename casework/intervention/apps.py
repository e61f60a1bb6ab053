from django.apps import AppConfig


class InterventionConfig(AppConfig):
    name = "casework.intervention"
