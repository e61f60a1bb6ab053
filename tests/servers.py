"""The pytest plugin that gives each test process a temporary home, and real servers when a test first needs them."""

import gc
import os
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from django.conf import settings

from casework.embedded.postgres import DATABASE, Postgres
from tests.installation import Installation, copy_migrated_database

_CLEANUP = pytest.StashKey[ExitStack]()
_HOME = pytest.StashKey[Path]()
# They start first, so that no worker is left alone with one at the end.
_LONGEST = ("tests/permissions/", "tests/browser/test_first_case", "tests/browser/test_studio", "tests/faults/test_cl")


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(early_config):
    """Point the settings away from the developer's own data, before pytest-django reads them."""
    # Until the tests are collected, nearly everything that is made stays.
    gc.disable()
    cleanup = early_config.stash[_CLEANUP] = ExitStack()
    early_config.add_cleanup(cleanup.close)
    home = early_config.stash[_HOME] = Path(tempfile.mkdtemp(prefix="casework-test-")).resolve()
    cleanup.callback(shutil.rmtree, home, ignore_errors=True)
    for name in list(os.environ):
        if name in ("DATABASE_URL", "REDIS_URL") or (name.startswith("CASEWORK_") and "_TEST_" not in name):
            del os.environ[name]
    os.environ["CASEWORK_HOME"] = str(home)
    if "PYTEST_XDIST_WORKER" not in os.environ:
        os.environ["CASEWORK_TEST_SHARED"] = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="casework-test-"))
    if outside := os.environ.get("CASEWORK_TEST_DATABASE_URL"):
        os.environ["DATABASE_URL"] = outside


def pytest_addoption(parser):
    parser.addoption("--everyday", action="store_true", help="leave out the tests marked thorough, as CI does")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("everyday"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("thorough")])
        items[:] = [item for item in items if not item.get_closest_marker("thorough")]
    items.sort(key=lambda item: not item.nodeid.startswith(_LONGEST))


@pytest.hookimpl(tryfirst=True)
def pytest_runtestloop():
    gc.freeze()
    gc.enable()
    # Or each new test client first lists every static file.
    settings.WHITENOISE_AUTOREFRESH = True


@pytest.hookimpl(tryfirst=True)
def pytest_fixture_setup(fixturedef, request):
    """Start PostgreSQL just before pytest-django makes the test database, which it then copies from a migrated one."""
    if fixturedef.argname == "django_db_modify_db_settings" and "DATABASE_URL" not in os.environ:
        stash = request.config.stash
        copy_migrated_database(stash[_HOME])
        settings.DATABASES["default"].setdefault("TEST", {})["TEMPLATE"] = DATABASE
        stash[_CLEANUP].enter_context(Postgres(stash[_HOME], durable=False).running())


@pytest.fixture
def installation():
    """The real `casework` command in an empty home of its own. For a wider scope, use `with Installation()`."""
    with Installation() as fresh:
        yield fresh


@pytest.fixture
def migrated():
    """The same, for tests that are not about the first start."""
    with Installation(migrated=True) as installation:
        yield installation
