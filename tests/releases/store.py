"""Stores a home of this release, which every later one must open: `python -m tests.releases.store NAME`.

Never store a released one again. Its signing key is made for it, and protects nothing.
"""

import sys
from pathlib import Path

from tests.installation import Installation

HOMES = Path(__file__).parent / "homes"


def tell(installation, part, folder):
    installation.run(
        "shell", "--no-imports", "--command", f"from tests.releases import story; story.{part}({str(folder)!r})"
    )


if __name__ == "__main__":
    folder = HOMES / sys.argv[1]
    folder.mkdir(parents=True)
    with Installation() as installation:
        tell(installation, "begin", folder)
        installation.run("backup", folder / "backup.zip")
