"""A real HTTP receiver and a real mail server, on loopback."""

import email
import email.policy
import socket
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from standardwebhooks import Webhook

from casework.access import services as access


def addressed(name, role="lead"):
    return access.add_user(username=name, roles=[role], email=f"{name}@bank.example", actor=None)


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver = self.server
        receiver.requests.append((dict(self.headers), self.rfile.read(int(self.headers["Content-Length"]))))
        status, headers = receiver.answers.pop(0) if receiver.answers else (204, {})
        with suppress(OSError):
            self.send_response(status)
            # A stalled receiver is never silent for long, so only a limit on the whole attempt ends it.
            while not receiver.willing.wait(0.05):
                self.send_header("Still-Thinking", "yes")
                self.flush_headers()
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()

    def log_message(self, *arguments):
        pass


class Receiver(ThreadingHTTPServer):
    """Gives its `answers`, each (status, headers), and then 204. It stalls while `willing` is cleared."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Hook)
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        self.requests, self.answers, self.willing = [], [], threading.Event()
        self.willing.set()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01]).start()
        return self

    def __exit__(self, *exception):
        self.willing.set()
        self.shutdown()
        self.server_close()

    def verified(self, secret):
        """The bodies received. Raises unless each is signed with the secret."""
        return [Webhook(secret).verify(body, headers) for headers, body in self.requests]

    def header(self, name):
        return [headers[name] for headers, _ in self.requests]


class Mailbox:
    """Keeps each message as (recipients, message). Gives its `answers` first, and then accepts."""

    def __init__(self):
        self.messages, self.answers, self.unknown = [], [], set()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.unknown:
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.messages.append((envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.SMTP)))
        return self.answers.pop(0) if self.answers else "250 OK"


@contextmanager
def closed_port():
    """A port of our own on which nothing listens."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


@contextmanager
def mail_server(**options):
    mailbox = Mailbox()
    with closed_port() as port:
        mailbox.port = port
    controller = Controller(mailbox, hostname="127.0.0.1", port=port, server_hostname="localhost", **options)
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()
