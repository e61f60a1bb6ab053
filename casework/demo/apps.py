from django.apps import AppConfig


class DemoConfig(AppConfig):
    name = "casework.demo"

    def ready(self) -> None:
        from casework.cases import panels
        from casework.demo.prompts import what_the_customer_says

        panels.register(panels.Panel("notices", 0, "demo/prompt.html", what_the_customer_says))
