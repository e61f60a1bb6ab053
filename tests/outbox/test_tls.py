"""E-mail over TLS, from CASEWORK_EMAIL_URL to a mail server on loopback."""

import runpy
import ssl
from ipaddress import ip_address

import pytest
from aiosmtpd.smtp import AuthResult
from cryptography import x509

from tests.installation import CHECKOUT
from tests.outbox.receivers import addressed, mail_server
from tests.outbox.test_sending import mailed
from tests.signing import pki

# aiosmtpd warns of an attribute that it sets itself.
pytestmark = [pytest.mark.django_db, pytest.mark.filterwarnings("ignore:Session.login_data")]


@pytest.fixture
def point_at(settings, monkeypatch):
    def configure(scheme, mailbox):
        monkeypatch.setenv("CASEWORK_EMAIL_URL", f"{scheme}://casework:p%40ss@127.0.0.1:{mailbox.port}")
        for name, value in runpy.run_path(str(CHECKOUT / "casework/outbox/settings.py")).items():
            if name.startswith("EMAIL_"):
                setattr(settings, name, value)

    return configure


@pytest.mark.parametrize(("scheme", "option"), [("smtp+tls", "tls_context"), ("smtp+ssl", "ssl_context")])
def test_the_password_and_the_mail_go_only_to_a_trusted_server(point_at, tmp_path, monkeypatch, scheme, option):
    server = pki.holder("Mail", x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]))
    (tmp_path / "server.pem").write_bytes(server.key_pem() + server.pem)
    context, logins, sam = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), [], addressed("sam")
    context.load_cert_chain(tmp_path / "server.pem")

    def authenticator(*arguments):
        logins.append(tuple(arguments[-1]))
        return AuthResult(success=True)

    with mail_server(**{option: context}, authenticator=authenticator, auth_require_tls=False) as mailbox:
        point_at(scheme, mailbox)
        assert "self-signed certificate" in mailed(sam).error
        assert (logins, mailbox.messages) == ([], [])
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "server.pem"))
        assert mailed(sam).status == "delivered"
    assert (logins, len(mailbox.messages)) == ([(b"casework", b"p@ss")], 1)


def test_a_server_that_offers_no_starttls_gets_nothing(point_at, mailbox):
    point_at("smtp+tls", mailbox)
    assert mailed(addressed("sam")).error.endswith("STARTTLS extension not supported by server.")
    assert mailbox.messages == []
