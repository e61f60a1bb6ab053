"""The second factor of local accounts: codes from an authenticator app (TOTP), and recovery codes.

The libraries are imported where they are used, because every command loads this module.
"""

import base64
import hashlib
import secrets
from typing import TYPE_CHECKING

from django.db.models import Exists, Q
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac

from casework.access.models import Authenticator, SignInRules, User
from casework.access.permissions import require
from casework.access.signin import throttle
from casework.audit import services as audit
from casework.common import writes
from casework.common.errors import Conflict, Refused

if TYPE_CHECKING:
    from cryptography.fernet import Fernet

_STEP_SECONDS = 30
_RECOVERY_CODES = 10
_WRONG = "That code is wrong, or has been used. Wait for the app's next one."


def is_set_up(user: User) -> bool:
    return Authenticator.objects.filter(user=user).exists()


def required_of_all() -> bool:
    return SignInRules.objects.filter(code_required=True).exists()


def is_needed(user: User) -> bool:
    """Whether a password alone is too little for this person."""
    needed = (
        Q(code_required=True) | Q(authenticator__isnull=False) | Exists(SignInRules.objects.filter(code_required=True))
    )
    return User.objects.filter(needed, pk=user.pk).exists()


def readable_secret(groups: int) -> str:
    """Random text to be copied from paper, at nearly 25 bits a group."""
    return "-".join("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(5)) for _ in range(groups))


def new_secret() -> str:
    """A secret for an app, encrypted, as it is wherever Casework keeps it."""
    import pyotp

    return _cipher().encrypt(pyotp.random_base32().encode()).decode()


def for_the_app(user: User, secret: str) -> dict[str, str]:
    """The secret as a `key` to type, and as a `qr_code` in a data URI."""
    import pyotp
    import segno

    key = _decrypted(secret)
    address = pyotp.TOTP(key).provisioning_uri(name=user.username, issuer_name="Casework")
    return {"key": key, "qr_code": segno.make(address, micro=False).svg_data_uri(scale=5, light="#fff")}


@writes.batch()
def set_up(*, user: User, secret: str, code: str) -> list[str]:
    """Keep the secret, if the code shows that the app has it. Returns the recovery codes."""
    if (step := _step_of(code, secret)) is None:
        raise Refused("That is not the app's code. Check the phone's clock, and type the next one.")
    recovery = [readable_secret(4) for _ in range(_RECOVERY_CODES)]
    details = {"secret": secret, "last_step": step, "recovery_hashes": [_hashed(each) for each in recovery]}
    if not Authenticator.objects.get_or_create(user=user, defaults=details)[1]:
        raise Conflict("An app is set up already. An administrator can reset it.")
    audit.record(user.chain, "person.code_set_up", actor=user)
    return recovery


@writes.batch()
def spend(*, user: User, code: str) -> int | None:
    """Accept a code, once. For a recovery code, returns how many are left."""
    held = Authenticator.objects.select_for_update().get(user=user)
    if _hashed(code) in held.recovery_hashes:
        held.recovery_hashes.remove(_hashed(code))
        held.save()
        audit.record(user.chain, "person.recovery_code_used", actor=user, left=len(held.recovery_hashes))
        return len(held.recovery_hashes)
    step = _step_of(code, held.secret)
    if step is None or step <= held.last_step:
        raise Refused(_WRONG)
    held.last_step = step
    held.save()
    return None


@writes.batch()
def reset(*, user: User, actor: User | None) -> None:
    """For a lost phone. The person is signed out, and sets up an app again at their next sign-in."""
    require(actor, "people.manage")
    if actor == user:
        raise Refused("Another administrator must reset your own app.")
    if not Authenticator.objects.filter(user=user).delete()[0]:
        raise Refused(f"{user.username} has no authenticator app.")
    throttle.unlock(user)
    user.end_sessions()
    audit.record(user.chain, "person.code_reset", actor=actor)
    require_of(user=user, required=True, actor=actor)


@writes.batch()
def require_of(*, user: User, required: bool, actor: User | None) -> None:
    require(actor, "people.manage")
    if required == user.code_required:
        return
    if user.uses_sso:
        raise Refused(f"{user.username} uses single sign-on, so the provider asks for any second factor.")
    if actor == user and not required:
        raise Refused("Another administrator must change your own access.")
    user.code_required = required
    user.save(update_fields=["code_required"])
    audit.record(user.chain, "person.code_required", actor=actor, required=required)


@writes.batch()
def require_of_all(*, required: bool, actor: User | None) -> None:
    require(actor, "people.manage")
    if required != required_of_all():
        SignInRules.objects.update_or_create(pk=1, defaults={"code_required": required})
        audit.record(SignInRules.CHAIN, "sign_in.code_required", actor=actor, required=required)


def _step_of(code: str, secret: str) -> int | None:
    """The half minute that the code is of. A phone's clock may be one out."""
    import pyotp

    app, now = pyotp.HOTP(_decrypted(secret)), int(timezone.now().timestamp()) // _STEP_SECONDS
    return next((step for step in (now + 1, now, now - 1) if constant_time_compare(app.at(step), _plain(code))), None)


def _plain(code: str) -> str:
    return "".join(code.lower().replace("-", " ").split())


def _hashed(recovery_code: str) -> str:
    # They are random and long, so a quick hash is enough.
    return hashlib.sha256(_plain(recovery_code).encode()).hexdigest()


def _cipher() -> "Fernet":
    from cryptography.fernet import Fernet

    return Fernet(base64.urlsafe_b64encode(salted_hmac("casework.authenticator", "", algorithm="sha256").digest()))


def _decrypted(secret: str) -> str:
    from cryptography.fernet import InvalidToken

    try:
        return _cipher().decrypt(secret).decode()
    except InvalidToken:
        raise Refused(
            "Casework's secret key has changed since this app was set up. "
            "Use a recovery code, and ask an administrator to reset the app."
        ) from None
