from typing import Any, cast

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from knox.auth import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from casework.access.models import User


class BearerToken(TokenAuthentication):
    def authenticate_credentials(self, token: bytes) -> Any:
        # Knox fails on bytes that are not text.
        if not token.isalnum():
            raise AuthenticationFailed("Invalid token.")
        return super().authenticate_credentials(token)


class BearerTokenSchema(OpenApiAuthenticationExtension):
    target_class = BearerToken
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "From `casework adduser NAME --role ROLE --token`."}


def caller(request: Request) -> User:
    """The user of a request that passed authentication."""
    return cast(User, request.user)
