import argparse
import socket
from typing import Any

import uvicorn
from django.conf import settings

from casework.common.commands import CaseworkCommand
from casework.config import listening
from casework.config.supervisor import GRACE_SECONDS


class Command(CaseworkCommand):
    help = "Run only the web server: the pages and the API. Start as many as you need."

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        listening.add_arguments(parser)
        # `serve` keeps the socket, so that callers wait rather than fail while a web server is replaced.
        parser.add_argument("--socket-fd", type=int, help=argparse.SUPPRESS)

    def handle(self, *, host: str, port: int, socket_fd: int | None, **options: Any) -> None:
        listener = listening.listen(host=host, port=port) if socket_fd is None else socket.socket(fileno=socket_fd)
        # Connections inherit this. Without it every answer on a kept-alive connection waits 40 ms for an ACK.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        local_host, local_port = listening.local_address(listener)
        settings.ALLOWED_HOSTS += [local_host, host]
        if socket_fd is None:
            self.stdout.write(f"Listening at http://{local_host}:{local_port}/")
            self.stdout.flush()
        config = uvicorn.Config(
            "casework.config.asgi:application",
            log_config=None,
            # Addresses hold what people searched for, such as customers' names.
            access_log=False,
            server_header=False,
            forwarded_allow_ips=settings.PROXIES,
            ws="none",
            timeout_graceful_shutdown=GRACE_SECONDS // 2,
        )
        uvicorn.Server(config).run(sockets=[listener])
