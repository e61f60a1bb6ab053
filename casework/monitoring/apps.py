from django.apps import AppConfig


class MonitoringConfig(AppConfig):
    name = "casework.monitoring"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.cases import events, panels
        from casework.common.wording import counted, moment
        from casework.ledger import arrivals
        from casework.monitoring import feeds, rules, stories, verification
        from casework.monitoring.payees import tracing, viewing
        from casework.outbox.services import register_events

        rules.register()
        panels.register(panels.Panel("right", 10, "monitoring/panel.html", stories.panel))
        register_check(verification.monitoring_faults)
        arrivals.listen(feeds.notice_customers)
        arrivals.listen(tracing.follow_listings)
        events.listen("closed", tracing.follow_closing)
        events.listen("reopened", tracing.follow_reopening)
        panels.register(panels.Panel("right", 15, "monitoring/payees/panel.html", viewing.panel))
        register_sentences(tracing.SENTENCES)
        register_events({"customer.notice_requested": "A monitoring rule asks the bank to tell a customer something"})
        register_sentences(
            {
                "monitoring.fired": "Version {version} of the rule {table} raised alert {alert}",
                "monitoring.continued": lambda data: (
                    f"{data['rule']} fired again, on {counted(len(data['transactions'] + data['events']), 'record')}"
                ),
                "monitoring.merged": "A late record showed that alert {alert} is part of the same episode as {into}",
                "monitoring.withdrawn": "A late record showed that {rule} should not have raised alert {alert}",
                "monitoring.restored": "{rule} holds again for alert {alert}",
                "rule.muted": lambda data: f"Muted {data['rule']} for the customer until {moment(data['ends_at'])}",
                "rule.unmuted": "Lifted the mute of {rule}",
                "notice.confirmed": "The notice went out",
                "notice.requested": "{rule} asked for a notice to the customer",
            }
        )
