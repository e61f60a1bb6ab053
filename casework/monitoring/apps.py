from django.apps import AppConfig


class MonitoringConfig(AppConfig):
    name = "casework.monitoring"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.cases import events, panels
        from casework.ledger import arrivals
        from casework.monitoring import admin, feeds, raising, rules, sentences, verification
        from casework.monitoring.payees import sentences as payee_sentences
        from casework.monitoring.payees import tracing, viewing
        from casework.outbox.services import register_events

        rules.register()
        panels.register(panels.Panel("right", 10, "monitoring/panel.html", admin.panel))
        register_check(verification.monitoring_faults)
        arrivals.listen(feeds.notice_customers)
        arrivals.listen(tracing.follow_listings)
        events.listen("closed", tracing.follow_closing)
        events.listen("reopened", tracing.follow_reopening)
        panels.register(panels.Panel("right", 15, "monitoring/payees/panel.html", viewing.panel))
        register_sentences(payee_sentences.SENTENCES)
        register_events(raising.WEBHOOKS)
        register_sentences(sentences.SENTENCES)
