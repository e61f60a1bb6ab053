from django.apps import AppConfig


class RetentionConfig(AppConfig):
    name = "casework.retention"

    def ready(self) -> None:
        from casework.audit.models import ERASURE
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.cases import arrivals, panels
        from casework.retention import admin, periods, spent, verification

        periods.register()
        arrivals.screen_with(spent.turn_away)
        panels.register(panels.Panel("left", 55, "retention/panel.html", admin.panel))
        for check in (verification.missing_records, verification.erasure_faults, verification.hold_faults):
            register_check(check)
        register_sentences(
            {
                ERASURE: "Erased after its {years} years, under version {thresholds[version]} of the thresholds",
                "records.deleted": "Ledger records deleted at the end of their {years} years: {count}",
                "case.retired": "Past its period, and kept for compliance and auditors alone",
                "case.unretired": "Back in use",
                "zip.deleted": "ZIP deleted, because one of its cases was erased",
                "hold.placed": "Legal hold placed on {on}",
                "hold.lifting_proposed": "Lifting proposed",
                "hold.lifted": "Lifted",
                "hold.kept": "Kept in force",
            }
        )
