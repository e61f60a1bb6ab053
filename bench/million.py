"""The pages' benchmark at ten times its sizes. Its data takes 12 GB of disk."""

from bench import pages
from bench.measuring import Target


def run(*, quick: bool) -> list[Target]:
    return pages.compare(*pages.seed(real=250 if quick else 2500, times=50), rounds=5 if quick else 15)
