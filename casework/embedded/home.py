"""The home: the private folder that holds one installation's data, files and keys."""

import contextlib
import hashlib
import os
import re
import secrets
import stat
import tempfile
from pathlib import Path

import platformdirs

# A socket's whole path may have 103 bytes on macOS and 107 on Linux. Other characters than these mean something in
# PostgreSQL's list of folders or in a URL.
_FIT_FOR_SOCKETS = re.compile(r"[A-Za-z0-9_./-]{1,85}")


class StartupError(Exception):
    """Casework cannot start. The message gives the cause and what to do about it."""


def locate() -> Path:
    """Return CASEWORK_HOME, or else Casework's place in the user's data folder. Creates nothing."""
    chosen = os.environ.get("CASEWORK_HOME") or platformdirs.user_data_dir("casework")
    return Path(os.path.realpath(os.path.expanduser(chosen)))


def private_folder(home: Path, name: str) -> Path:
    """Return a folder in the home that only its owner can enter, making both if need be."""
    folder = home / name
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise _unusable(home, error) from error
    return folder


def secret_key(home: Path) -> str:
    """Return the home's secret key. The first caller generates it."""
    file = private_folder(home, "keys") / "secret-key"
    try:
        if not file.exists():
            _write_once(file, secrets.token_urlsafe(50))
        key = file.read_text().strip()
    except OSError as error:
        raise _unusable(home, error) from error
    if not key:
        raise StartupError(f"{file} is empty. Restore it from a backup, or delete it to have a new key made.")
    return key


def socket_folder(home: Path) -> Path:
    """Return where the home's servers listen. Creates nothing."""
    inside = home / "run"
    if _FIT_FOR_SOCKETS.fullmatch(str(inside)):
        return inside
    # Not TMPDIR: that may be long too, and every command must arrive at the same folder.
    return Path("/tmp") / f"casework-{os.geteuid()}-{hashlib.sha256(bytes(home)).hexdigest()[:16]}"


def claim_for_servers(home: Path) -> None:
    """Make the folders for locks and sockets, and see that they are private: a server trusts whoever reaches it."""
    for folder in (private_folder(home, "run"), socket_folder(home)):
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid():
            raise StartupError(
                f"{folder} is not a folder of this user's. Run Casework as the user who owns {home}, "
                "or set CASEWORK_HOME to another folder."
            )
        folder.chmod(0o700)


def _write_once(file: Path, text: str) -> None:
    with tempfile.NamedTemporaryFile("w", dir=file.parent) as draft:
        draft.write(text)
        draft.flush()
        os.fsync(draft.fileno())
        # A link never replaces a file, so commands that start together all read the winner's text.
        with contextlib.suppress(FileExistsError):
            os.link(draft.name, file)


def _unusable(home: Path, error: OSError) -> StartupError:
    cause = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
    return StartupError(f"Cannot keep data in {home}: {cause}. Set CASEWORK_HOME to a folder you can write to.")
