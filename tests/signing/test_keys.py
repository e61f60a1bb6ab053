import stat
from concurrent.futures import ThreadPoolExecutor
from io import StringIO

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from django.core.management import CommandError, call_command

from casework.signing import certificates, keys
from casework.signing.errors import CannotSign
from tests.signing import pki

pytestmark = pytest.mark.usefixtures("home")


def command(*arguments):
    output = StringIO()
    call_command("certificates", *arguments, stdout=output)
    return output.getvalue()


@pytest.fixture
def configure(settings, tmp_path):
    def configure(key, chain=None, passphrase=""):
        settings.SIGNING_KEY, settings.SIGNING_PASSPHRASE = str(tmp_path / "key"), passphrase
        settings.SIGNING_CERTIFICATE = "" if chain is None else str(tmp_path / "chain")
        (tmp_path / "key").write_bytes(key)
        (tmp_path / "chain").write_bytes(chain or b"")

    return configure


def test_those_who_start_together_share_one_private_key(home, settings):
    settings.BANK_NAME = "例" * 40
    with ThreadPoolExecutor(8) as pool:
        found = set(pool.map(lambda _: keys.current().certificate, range(8)))
    assert list(found) == keys.known_certificates() and len(found) == 1
    assert sorted(stat.S_IMODE(each.stat().st_mode) for each in home.rglob("*")) == [0o600, 0o600, 0o700, 0o700]


def test_the_command_shows_rotates_and_exports_certificates_but_no_key(tmp_path):
    first = command().split()[2]
    lines = command("--rotate", "--export", tmp_path / "all.pem").splitlines()
    assert len(lines) == 2 and lines[0].startswith(f"Earlier  {first}") and lines[1].startswith("In use")
    exported = (tmp_path / "all.pem").read_bytes()
    assert len(certificates.read([exported])) == 2 and b"PRIVATE" not in exported
    assert command("--export", "-") == exported.decode()


def test_a_damaged_key_is_never_replaced_unasked(home):
    keys.current()
    (home / "keys" / "signing-key.pem").write_bytes(b"")
    with pytest.raises(CannotSign, match="Restore it from a backup"):
        keys.current()
    assert len(command("--rotate").splitlines()) == 2


def test_a_banks_key_is_read_from_pem_or_pkcs12_and_its_issuer_is_not_exported(configure):
    root = pki.holder("Root", pki.CA)
    bank = pki.holder("Bank", issuer=root, key=rsa.generate_private_key(65537, 2048))
    cipher = serialization.BestAvailableEncryption("hüsh".encode())
    for files in [
        (bank.key_pem(), root.pem + bank.pem),
        (bank.key_pem("hüsh".encode()) + bank.pem + root.pem, None),
        (pkcs12.serialize_key_and_certificates(None, bank.key, bank.certificate, [root.certificate], cipher), None),
    ]:
        configure(*files, passphrase="hüsh")
        key = keys.current()
        assert (key.certificate, key.issuers) == (bank.certificate, (root.certificate,))
        assert certificates.has_signed(bank.certificate, b"Text.", key.sign(b"Text."))
    assert keys.known_certificates() == [bank.certificate]
    with pytest.raises(CommandError, match="replace the file"):
        command("--rotate")


def test_an_unusable_key_is_refused_with_the_cause(configure, settings, tmp_path):
    bank, weak = pki.holder("Bank"), pki.holder("Weak", key=rsa.generate_private_key(65537, 1024))
    for arguments, cause in [
        ((bank.pem,), "holds no private key"),
        ((b"Text.",), "not a key in PEM or PKCS#12"),
        ((bank.key_pem(),), "comes with no certificate"),
        ((bank.key_pem(), b"Text."), "CASEWORK_SIGNING_CERTIFICATE holds no certificate"),
        ((bank.key_pem(), weak.pem), "belongs to another key"),
        ((weak.key_pem(), weak.pem), "2048 bits or more"),
        ((bank.key_pem(b"hush"), bank.pem), "CASEWORK_SIGNING_PASSPHRASE is not set"),
        ((bank.key_pem(b"hush"), bank.pem, "wrong"), "passphrase is wrong"),
        ((bank.key_pem(), pki.holder("Old", key=bank.key, days=(-9, -1)).pem), "expired at"),
        ((bank.key_pem(), pki.holder("Early", key=bank.key, days=(1, 9)).pem), "not valid until"),
        ((bank.key_pem(), pki.holder("Clock", pki.STAMPING, key=bank.key).pem), "not meant for signing"),
    ]:
        configure(*arguments)
        with pytest.raises(CannotSign, match=cause):
            keys.current()
    settings.SIGNING_KEY = str(tmp_path / "absent.pem")
    with pytest.raises(CannotSign, match=r"absent\.pem: No such file"):
        keys.current()
    assert keys.known_certificates() == []
