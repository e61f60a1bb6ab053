"""Invented certificates, and an RFC 3161 server on loopback whose answers OpenSSL makes."""

import subprocess
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from casework.signing.certificates import pem

CA = x509.BasicConstraints(ca=True, path_length=None)
STAMPING = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])


@dataclass
class Holder:
    key: object
    certificate: x509.Certificate

    @property
    def pem(self):
        return pem([self.certificate])

    def key_pem(self, passphrase=b""):
        cipher = serialization.BestAvailableEncryption(passphrase) if passphrase else serialization.NoEncryption()
        return self.key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, cipher)


def holder(name, *extensions, issuer=None, key=None, days=(-1, 30)):
    key = key or ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    start, end = (datetime.now(UTC) + timedelta(days=each) for each in days)
    above = issuer.certificate.subject if issuer else subject
    builder = x509.CertificateBuilder(above, subject, key.public_key(), x509.random_serial_number(), start, end)
    for extension in extensions:
        builder = builder.add_extension(extension, critical=True)
    return Holder(key, builder.sign(issuer.key if issuer else key, hashes.SHA256()))


def sign_as(settings, folder, signer, *issuers):
    settings.SIGNING_KEY = str(folder / "bank.pem")
    (folder / "bank.pem").write_bytes(signer.key_pem() + b"".join(each.pem for each in (signer, *issuers)))


@contextmanager
def time_stamping(folder, authority, *, digests="sha256", change=lambda answer: (200, answer)):
    """Gives the server's address. `change` turns OpenSSL's answer into the status and the body that are sent."""
    (folder / "tsa.pem").write_bytes(authority.key_pem() + authority.pem)
    (folder / "tsa.cnf").write_text(
        "[tsa]\ndefault_tsa = own\n[own]\nserial = serial\nsigner_cert = tsa.pem\nsigner_key = tsa.pem\n"
        f"signer_digest = sha256\ndefault_policy = 1.2.3.4\ndigests = {digests}\n"
    )

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            (folder / "query").write_bytes(self.rfile.read(int(self.headers["Content-Length"])))
            command = ["openssl", "ts", "-reply", "-config", "tsa.cnf", "-queryfile", "query"]
            status, body = change(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()
