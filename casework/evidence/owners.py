"""What files belong to: a case, a complaint, a recall. Higher apps register theirs here."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Protocol

from casework.access.models import User
from casework.common.errors import NotFound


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
    add_permission: str


_registered: dict[str, _Registration] = {}


def register(prefix: str, *, find: Callable[[str, User | None], Owner], add_permission: str) -> None:
    """Let the records whose chains are `PREFIX:NAME` have files.

    `find(name, user)` raises NotFound unless the user may see the record; None is Casework itself.
    Whoever sees it reads its files, and with `add_permission` adds to them.
    """
    _registered[prefix] = _Registration(find, add_permission)


def find(chain: str, user: User | None) -> Owner:
    prefix, _, name = chain.partition(":")
    if prefix not in _registered:
        raise NotFound(f"There is no {chain}.")
    return _registered[prefix].find(name, user)


def add_permission(owner: Owner) -> str:
    return _registered[owner.chain.partition(":")[0]].add_permission
