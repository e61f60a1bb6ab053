"""How much is generated. CI takes a few examples from a fixed seed; CASEWORK_TEST_EXAMPLES=N takes N times as many."""

import os
import signal
from contextlib import contextmanager

from django.db import connection, transaction
from hypothesis import HealthCheck, Phase, settings

IS_LONG = "CASEWORK_TEST_EXAMPLES" in os.environ
TIMES = int(os.environ.get("CASEWORK_TEST_EXAMPLES", 1))
_ENDLESS_SECONDS = 20


def examples(number, **more):
    """A failing example is shown as it was found, since shrinking one through the database takes minutes."""
    return settings(
        max_examples=number * TIMES,
        derandomize=not IS_LONG,
        database=None,
        deadline=None,
        phases=[Phase.explicit, Phase.generate],
        print_blob=True,
        suppress_health_check=list(HealthCheck),
        **more,
    )


@contextmanager
def rolled_back():
    """Keep nothing, but check what a commit would have checked."""
    with transaction.atomic():
        yield
        connection.check_constraints()
        transaction.set_rollback(True)


class Endless(BaseException):
    """No Exception, so that a reader cannot take it for a damaged file."""


@contextmanager
def must_end():
    """Stop what runs away. It counts this process's own CPU time, so a busy machine cannot set it off."""

    def stop(number, frame):
        raise Endless

    handler = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, _ENDLESS_SECONDS)
    try:
        yield
    except Endless as error:
        raise AssertionError(f"Still running after {_ENDLESS_SECONDS} CPU seconds.") from error
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, handler)
