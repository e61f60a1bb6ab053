from datetime import UTC, datetime

import pytest
import time_machine


@pytest.fixture
def clock():
    """Stopped at 09:00 UTC on 31 January 2030, until shifted."""
    with time_machine.travel(datetime(2030, 1, 31, 9, tzinfo=UTC), tick=False) as traveller:
        yield traveller
