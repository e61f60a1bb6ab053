import json
from zipfile import ZipFile

import pytest
from playwright.sync_api import expect

from tests.browser import desk


@pytest.mark.thorough
def test_an_auditor_searches_draws_a_sample_and_gets_its_zip_by_keyboard(sign_in, installation, tmp_path):
    alerts = [{"alert_id": name, "customer_id": name, "rule_id": name[0]} for name in ("R1", "R2", "S1")]
    (file := tmp_path / "alerts.json").write_text(json.dumps(alerts))
    password = installation.run("adduser", "ada", "--role", "auditor").stdout.split()[-1]
    installation.run("load", "alerts", file)
    with installation.serve() as site:
        page = sign_in(site, ("ada", password))
        page.get_by_role("link", name="Find cases").click()
        page.get_by_label("Rule", exact=True).fill("r")
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="2 cases")).to_be_visible()
        assert desk.serious_faults(page) == []
        page.get_by_label("Size of sample").fill("1")
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="The drawing")).to_be_visible()
        assert desk.serious_faults(page) == []
        reference = page.locator("tbody a").inner_text()
        page.get_by_label(f"Tick {reference}").press("Space")
        page.keyboard.press("Enter")
        expect(page.get_by_role("progressbar")).to_be_visible()
        # The page turns to this by itself, when the worker has finished.
        with page.expect_download() as download:
            page.get_by_role("button", name="Download").press("Enter")
        assert ZipFile(download.value.path()).namelist() == [f"{reference}-evidence-pack.pdf", "manifest.csv"]
        assert desk.serious_faults(page) == []
