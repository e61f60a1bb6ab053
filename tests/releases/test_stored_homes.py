import pytest

from tests.releases.store import HOMES, tell


@pytest.mark.parametrize("folder", sorted(HOMES.iterdir()), ids=lambda folder: folder.name)
def test_a_stored_home_opens_whole_and_its_running_cases_finish(installation, folder):
    assert "Restored the backup of" in installation.run("restore", folder / "backup.zip").stdout

    tell(installation, "finish", folder)

    assert "intact" in installation.run("verify").stdout.lower()
    (certificate,) = (installation.home / "keys" / "certificates").iterdir()
    assert "intact" in installation.run("verify", folder / "pack.pdf", "--trust", certificate).stdout.lower()
