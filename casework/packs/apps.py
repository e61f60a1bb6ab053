from django.apps import AppConfig


class PacksConfig(AppConfig):
    name = "casework.packs"

    def ready(self) -> None:
        from casework.access.permissions import can
        from casework.audit.queries import register_sentences
        from casework.cases import panels

        register_sentences({"pack.issued": "Evidence pack issued for {audience}, with SHA-256 {sha256}"})
        panels.register(
            panels.Panel("actions", 50, "packs/button.html", lambda case, user: can(user, "packs.issue") or None)
        )
