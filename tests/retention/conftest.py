import pytest


@pytest.fixture(autouse=True)
def _own_storage(settings, tmp_path, db, clock, unrendered):
    settings.MEDIA_ROOT = tmp_path / "files"
    settings.HOME = tmp_path
