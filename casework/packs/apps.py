from importlib import import_module

from django.apps import AppConfig


class PacksConfig(AppConfig):
    name = "casework.packs"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.cases import panels
        from casework.packs import admin, verification

        import_module("casework.packs.actions")
        register_sentences(
            {"pack.issued": "Evidence pack issued, for {audience}", "pack.downloaded": "Evidence pack downloaded"}
        )
        register_check(verification.pack_faults)
        panels.register(panels.Panel("actions", 50, "packs/buttons.html", admin.buttons))
        panels.register(panels.Panel("right", 60, "packs/issued.html", admin.issued_panel))
