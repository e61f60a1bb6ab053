"""The web server's address: its options, its socket, and the URL to show."""

import argparse
import errno
import socket

from django.core.management import CommandError

_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --host and --port to a command."""
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    parser.add_argument("--port", type=_port, default=8000, help="default: %(default)s; 0 picks a free one")


def listen(*, host: str, port: int) -> socket.socket:
    """Return a listening socket, or raise CommandError with the reason there is none."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        match getattr(error, "errno", None):
            case errno.EADDRINUSE:
                reason = f"Port {port} is in use. Stop the program that has it, or choose another with --port."
            case errno.EACCES:
                reason = f"This user may not listen on port {port}. Choose one above 1023 with --port."
            case _:
                reason = f"Cannot listen on '{host}'. Give --host an address of this machine, such as 127.0.0.1."
        raise CommandError(reason) from error


def local_address(listener: socket.socket) -> tuple[str, int]:
    """Return the host, as a URL writes it, and the port at which this machine reaches the socket."""
    host, port = listener.getsockname()[:2]
    host = _EVERY_ADDRESS.get(host, host)
    return f"[{host}]" if ":" in host else host, port


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number from 0 to 65535")
    return int(text)
