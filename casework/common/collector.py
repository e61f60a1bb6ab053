"""When Python's garbage collector runs."""

import gc


def suit_batches() -> None:
    """A batch keeps tens of thousands of objects alive. By default the collector would walk them every 700."""
    gc.set_threshold(50_000)


def suit_requests() -> None:
    """Call it once everything is loaded. Each collection then has little to walk, and keeps no caller waiting long."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(5_000)
