"""What production refuses that only the database can show. The settings refuse the rest."""

from django.conf import settings

from casework.access.models import User
from casework.access.roles import Role
from casework.embedded.home import StartupError


def refuse_the_demo(*, asked_for: bool) -> None:
    """The demo's passwords have been printed, and lie in a file."""
    if not settings.PRODUCTION:
        return
    if asked_for:
        raise StartupError("The demo does not run in production. Use another CASEWORK_HOME, with CASEWORK_ENV=trial.")
    accounts = User.objects.filter(is_active=True, username__regex=rf"^demo-({'|'.join(Role.values)})\d*$")
    if names := sorted(accounts.values_list("username", flat=True)):
        raise StartupError(
            f"Production does not start with the demo's accounts: {', '.join(names)}. "
            "Use a new database, or run 'casework changeuser NAME --deactivate' for each."
        )
