from collections.abc import Iterator
from contextlib import contextmanager

from casework.common import quick


@contextmanager
def alone(name: str) -> Iterator[bool]:
    """A lock that outlasts transactions, and that PostgreSQL frees if this process dies."""
    (ours,) = quick.column("SELECT pg_try_advisory_lock(hashtextextended(%s, 0))", [name])
    try:
        yield ours
    finally:
        if ours:
            quick.run("SELECT pg_advisory_unlock(hashtextextended(%s, 0))", [name])
