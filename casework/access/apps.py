from django.apps import AppConfig


class AccessConfig(AppConfig):
    name = "casework.access"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences

        register_sentences(
            {
                "person.added": "Added {username}",
                "person.access_set": lambda data: (
                    f"{'Access set' if data['active'] else 'Deactivated'}: {', '.join(data['roles'])} "
                    f"in {', '.join(data['queues']) or 'all queues'}"
                ),
                "person.agent_role_set": lambda data: f"Agent role set: {data['agent_role'] or 'the default'}",
                "person.details_set": "Name or e-mail address changed",
                "person.password_reset": "Password reset",
                "person.token_issued": "API token issued",
                "person.tokens_revoked": "API tokens revoked",
            }
        )
