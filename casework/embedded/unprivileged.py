"""PostgreSQL refuses to run as root. This finds root another identity that can still reach the private home."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

_NOBODY = 65534


@dataclass(frozen=True)
class Account:
    """An identity: what to put before a command to take it on, and who owns its files."""

    prefix: tuple[str, ...]
    uid: int

    def give(self, folder: Path) -> None:
        """Make this account the owner of a folder and all in it, unless it is already."""
        if folder.stat().st_uid == self.uid:
            return
        # The folder itself comes last, so that an interrupted change is done again.
        for path in [*folder.rglob("*"), folder]:
            os.chown(path, self.uid, -1, follow_symlinks=False)


# In a user namespace root goes by another number, and its files stay root's.
_IN_NAMESPACE = Account(("unshare", "--user", "--map-user=1000", "--map-group=1000"), uid=0)
# Containers often forbid namespaces. There, be `nobody` and keep the one power that leads through root's private
# folders, so that none of them has to be opened to other users.
_AS_NOBODY = Account(
    (
        *("setpriv", f"--reuid={_NOBODY}", f"--regid={_NOBODY}", "--clear-groups", "--no-new-privs"),
        *("--securebits=+no_setuid_fixup", "--inh-caps=+dac_override", "--ambient-caps=+dac_override"),
    ),
    uid=_NOBODY,
)


def account(*, program: str, folder: Path) -> Account | None:
    """Return an identity other than root that can run the program and write in the folder, if there is one."""
    if os.geteuid() != 0:
        return Account((), uid=os.geteuid())
    for candidate in (_IN_NAMESPACE, _AS_NOBODY):
        trial = [*candidate.prefix, "test", "-x", program, "-a", "-w", str(folder)]
        try:
            if subprocess.run(trial, capture_output=True).returncode == 0:
                return candidate
        except FileNotFoundError:
            continue
    return None
