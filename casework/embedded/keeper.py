"""Runs one server for as long as any command uses it.

Every command holds a shared lock on the server's `users` file. The kernel drops that lock however the command ends,
so when the keeper gets the file to itself, nobody is left and it stops the server.

Run as a script, with the standard library alone: keeper.py USERS_FILE ALIVE_FD STOP_SIGNAL COMMAND...
"""

import fcntl
import os
import signal
import subprocess
import sys
import threading
import time

_RESTART_PAUSE_SECONDS = 0.5
# A killed PostgreSQL will not start again until its other processes have noticed and left.
_RESTART_TRIES = 60
_SETTLED_SECONDS = 5


def keep(users_file: str, alive: int, stop_signal: int, command: list[str]) -> None:
    """Run the server until it has no users. Start it again if it dies, unless it refused to start at all."""
    unused = threading.Event()
    changing = threading.Lock()
    users = os.open(users_file, os.O_RDWR)

    def start() -> subprocess.Popen[bytes]:
        return subprocess.Popen(command, pass_fds=[alive])

    def stop_when_unused() -> None:
        fcntl.flock(users, fcntl.LOCK_EX)
        with changing:
            unused.set()
            server.send_signal(stop_signal)

    server = start()
    threading.Thread(target=stop_when_unused, daemon=True).start()
    tries = None
    while True:
        started_at = time.monotonic()
        refused = server.wait() > 0
        if time.monotonic() - started_at > _SETTLED_SECONDS or (tries is None and not refused):
            tries = _RESTART_TRIES
        if not tries:
            break
        tries -= 1
        unused.wait(_RESTART_PAUSE_SECONDS)
        with changing:
            if unused.is_set():
                break
            server = start()
    # Before `users` is let go, so that a command waiting there finds the server gone.
    os.close(alive)


if __name__ == "__main__":
    # A command run in the background has Ctrl-C ignored, and the server would inherit that and miss an early stop.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Leave the command that started us, which we may outlive.
    if os.fork() == 0:
        keep(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4:])
