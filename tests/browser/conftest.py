import shutil
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.bank import Bank
from tests.installation import Installation

PATIENCE_MS = 60_000
REPORT_VIOLATIONS = """addEventListener("securitypolicyviolation", (event) => event.disposition === "enforce" &&
    violated(`${event.violatedDirective} ${event.blockedURI} at ${event.sourceFile}:${event.lineNumber}`), true)"""
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def chromium():
    # The headless shell is the same engine without windows and toolbars, which every sign-in would open.
    names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    assert path, "Chromium is missing. scripts/test installs it, or says how."
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def installation(migrated):
    return migrated


@pytest.fixture(scope="module")
def bank():
    """One running installation with staff, for all the tests of a file. Its trail must be intact at the end."""
    with Installation(migrated=True) as installation, installation.serve() as site:
        yield Bank(installation, site)
        assert "intact" in installation.run("verify").stdout


# Not wider than a file: while Playwright's event loop runs, Django refuses to use the database.
@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def sign_in(browser):
    """`sign_in(site, (username, password))` gives a page with cookies of its own.

    A script error fails the test, and so does anything that the content security policy stops.
    """
    errors = []
    with ExitStack() as stack:

        def open_page(site, login, **options):
            options = {"viewport": {"width": 1366, "height": 768}, "reduced_motion": "reduce"} | options
            context = stack.enter_context(browser.new_context(**options))
            context.expose_function("violated", lambda what: errors.append(what))
            context.add_init_script(REPORT_VIOLATIONS)
            page = context.new_page()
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
