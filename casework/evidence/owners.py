"""What files belong to: a case, a complaint, a recall. Higher apps register theirs here."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Protocol

from casework.access.models import User
from casework.access.permissions import can
from casework.common.errors import NotAllowed, NotFound


class Owner(Protocol):
    """Every process subject is one."""

    pk: Any

    @property
    def chain(self) -> str: ...

    def get_absolute_url(self) -> str: ...

    @classmethod
    def lock(cls, ids: Collection[int]) -> object: ...


@dataclass(frozen=True)
class _Registration:
    find: Callable[[str, User | None], Owner]
    check_may_add: Callable[[Any, User], None]


_registered: dict[str, _Registration] = {}


def register(
    prefix: str, *, find: Callable[[str, User | None], Owner], check_may_add: Callable[[Any, User], None]
) -> None:
    """Let the records whose chains are `PREFIX:NAME` have files.

    `find(name, user)` raises NotFound unless the user may see the record; None is Casework itself.
    Whoever sees it reads its files. `check_may_add(record, user)` raises NotAllowed for those who may not add any.
    """
    _registered[prefix] = _Registration(find, check_may_add)


def find(chain: str, user: User | None) -> Owner:
    prefix, _, name = chain.partition(":")
    # The bank's systems follow cases over the API, but have no business with call audio or documents.
    if prefix not in _registered or (user and not can(user, "cases.view")):
        raise NotFound(f"There is no {chain}.")
    return _registered[prefix].find(name, user)


def check_may_add(owner: Owner, user: User) -> None:
    _registered[owner.chain.partition(":")[0]].check_may_add(owner, user)


def may_add(owner: Owner, user: User) -> bool:
    try:
        check_may_add(owner, user)
    except NotAllowed:
        return False
    return True
