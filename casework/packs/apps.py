from importlib import import_module
from typing import Any

from django.apps import AppConfig

_SENTENCES: dict[str, Any] = {
    "pack.issued": "Evidence pack issued, for {audience}",
    "pack.downloaded": lambda data: f"Evidence pack downloaded{' in a ZIP' if 'zip' in data else ''}",
    "sample.drawn": "Sample of {size} drawn from {population_size}, with the seed {seed}",
    "zip.requested": "ZIP of evidence packs asked for",
    "zip.made": "ZIP of evidence packs made",
    "zip.failed": "ZIP of evidence packs failed: {reason}",
    "zip.cancelled": "ZIP of evidence packs cancelled",
    "zip.downloaded": "ZIP of evidence packs downloaded",
}


class PacksConfig(AppConfig):
    name = "casework.packs"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.cases import panels
        from casework.packs import admin, verification

        import_module("casework.packs.actions")
        import_module("casework.packs.auditing.pages")
        register_sentences(_SENTENCES)
        register_check(verification.pack_faults)
        register_check(verification.sample_faults)
        panels.register(panels.Panel("actions", 50, "packs/buttons.html", admin.buttons))
        panels.register(panels.Panel("right", 60, "packs/issued.html", admin.issued_panel))
