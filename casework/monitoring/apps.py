from django.apps import AppConfig


class MonitoringConfig(AppConfig):
    name = "casework.monitoring"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.common.wording import counted
        from casework.ledger import arrivals
        from casework.monitoring import feeds, rules
        from casework.outbox.services import register_events

        rules.register()
        arrivals.listen(feeds.notice_customers)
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
                "notice.requested": "{rule} asked for a notice to the customer",
            }
        )
