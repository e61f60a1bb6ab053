from collections.abc import Mapping
from typing import Any

from django.apps import AppConfig


def _access_set(data: Mapping[str, Any]) -> str:
    queues = "all queues" if data["all_queues"] else ", ".join(data["queues"]) or "no queue"
    return f"{'Access set' if data['active'] else 'Deactivated'}: {', '.join(data['roles']) or 'no role'} in {queues}"


def _code_required(data: Mapping[str, Any]) -> str:
    return f"Authenticator app {'required' if data['required'] else 'no longer required'}"


class AccessConfig(AppConfig):
    name = "casework.access"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences

        register_sentences(
            {
                "person.added": "Added {username}",
                "person.access_set": _access_set,
                "person.agent_role_set": lambda data: f"Agent role set: {data['agent_role'] or 'the default'}",
                "person.details_set": "Name or e-mail address changed",
                "person.password_reset": "Password reset",
                "person.password_changed": "Password changed",
                "person.signed_in": "Signed in with {method}, from {address}",
                "person.signed_out": "Signed out",
                "person.code_set_up": "Authenticator app set up",
                "person.code_reset": "Authenticator app reset",
                "person.code_required": _code_required,
                "person.recovery_code_used": "Recovery code used, leaving {left}",
                "sign_in.code_required": lambda data: f"{_code_required(data)} of every local account",
                "sign_in.failed": "Sign-in failed, from {address}: {reason}",
                "person.token_issued": "API token {starts_with}… issued",
                "person.token_revoked": "API token {starts_with}… revoked",
                "person.tokens_revoked": "API tokens revoked",
            }
        )
