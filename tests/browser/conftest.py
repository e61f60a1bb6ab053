import shutil
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    assert path, "Chromium is missing. scripts/test installs it, or says how."
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def installation(migrated):
    return migrated


@pytest.fixture
def sign_in():
    """`sign_in(site, (username, password))` gives a page in a browser of its own. A script error fails the test."""
    errors = []
    # Not wider than a test: while Playwright's event loop runs, Django refuses to use the database.
    with ExitStack() as stack:
        browser = stack.enter_context(chromium())

        def open_page(site, login, **options):
            page = browser.new_context(viewport={"width": 1366, "height": 768}, **options).new_page()
            page.set_default_timeout(PATIENCE_MS)
            page.on("pageerror", errors.append)
            page.goto(site.url)
            page.get_by_label("Username").fill(login[0])
            page.locator("[name=password]").fill(login[1])
            page.get_by_role("button", name="Log in").click()
            page.wait_for_url(lambda url: "/login/" not in url)
            return page

        yield open_page
    assert errors == []
