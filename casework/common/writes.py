"""Deferred writes, so that a batch of a thousand records takes as many queries as a batch of one.

Inside `batch()`, writes are collected and made together when the block ends. Outside it they are made at once.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from django.db import DatabaseError, models, transaction
from psycopg import errors

from casework.common import bulk

Writer = Callable[[list[Any]], None]
Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


@dataclass(slots=True)
class _Pending:
    items: list[tuple[Writer, Any]] = field(default_factory=list)
    followers: list[tuple[Writer, Any]] = field(default_factory=list)
    before_first_write: Callable[[], None] | None = None

    def write(self, *, rows_only: bool = False) -> None:
        if self.before_first_write:
            prepare, self.before_first_write = self.before_first_write, None
            prepare()
        groups: dict[Writer, list[Any]] = {}
        for writer, item in self.items:
            groups.setdefault(writer, []).append(item)
        self.items = []
        bulk.save(new=_by_model(groups.pop(bulk.insert, [])), changed=_by_model(groups.pop(bulk.update, [])))
        for writer, items in groups.items():
            if rows_only:
                self.items += [(writer, item) for item in items]
            else:
                writer(items)

    def settle(self) -> None:
        self.write()
        while self.followers:
            follower = self.followers[0][0]
            items = [item for each, item in self.followers if each == follower]
            self.followers = [(each, item) for each, item in self.followers if each != follower]
            follower(items)
            self.write()


_pending: ContextVar[_Pending | None] = ContextVar("pending_writes", default=None)


@contextmanager
def _collecting(pending: _Pending) -> Iterator[None]:
    token = _pending.set(pending)
    try:
        yield
    finally:
        _pending.reset(token)


@contextmanager
def batch() -> Iterator[None]:
    """One transaction, whose deferred writes are made at its end. Also a decorator."""
    flush()
    pending = _Pending()
    with transaction.atomic(), _collecting(pending):
        yield
        pending.settle()


def transaction_with_retry(service: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Run the service as a batch, and again if it collided with another one that stored the same ids."""

    @wraps(service)
    def retrying(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        for _ in range(3):
            try:
                with batch():
                    return service(*args, **kwargs)
            except DatabaseError as error:
                if not isinstance(error.__cause__, errors.UniqueViolation | errors.DeadlockDetected):
                    raise
        with batch():
            return service(*args, **kwargs)

    return retrying


@contextmanager
def attempt() -> Iterator[None]:
    """Within a batch: drop this block's writes if it raises.

    It costs no query unless the block calls `flush()`, which it must do before it uses the ORM.
    """
    outer = _pending.get()
    assert outer is not None, "attempt() belongs inside batch()"
    with ExitStack() as savepoint:

        def open_savepoint() -> None:
            outer.write()
            savepoint.enter_context(transaction.atomic())

        inner = _Pending(before_first_write=open_savepoint)
        with _collecting(inner):
            yield
    outer.items += inner.items
    outer.followers += inner.followers


def flush(*, rows_only: bool = False) -> None:
    """Make the writes collected so far, so that queries see them. `rows_only` leaves those given to `defer`."""
    if pending := _pending.get():
        pending.write(rows_only=rows_only)


def settle() -> None:
    """Do now all that the end of the batch would do."""
    if pending := _pending.get():
        pending.settle()


def defer(writer: Writer, item: Any) -> None:
    """Have `writer` called once, with this item and all others that were deferred to it."""
    if pending := _pending.get():
        pending.items.append((writer, item))
    else:
        with transaction.atomic():
            writer([item])


def afterwards(follower: Writer, item: Any) -> None:
    """Like `defer`, but only at the end of the batch, when all else is written. It may defer writes of its own."""
    pending = _pending.get()
    assert pending is not None, "afterwards() belongs inside batch()"
    pending.followers.append((follower, item))


def insert(row: models.Model) -> None:
    defer(bulk.insert, row)


def update(row: models.Model) -> None:
    """Save every field of the row, as it stands when the writes are made. The caller holds its lock."""
    if not row._state.adding:  # Otherwise its insert is still to come, and will carry the change.
        defer(bulk.update, row)


def _by_model(rows: list[models.Model]) -> list[list[models.Model]]:
    groups: dict[tuple[type[models.Model], bool], list[models.Model]] = {}
    for row in rows:
        groups.setdefault((type(row), row.pk is None), []).append(row)
    return list(groups.values())
