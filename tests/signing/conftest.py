import pytest


@pytest.fixture
def home(settings, tmp_path):
    """A home of the test's own for keys and seals, which outlive the database's rollback."""
    settings.HOME = tmp_path / "home"
    return settings.HOME
