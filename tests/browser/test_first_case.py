"""The README's tour: from a file of alerts to a closed case and its PDF."""

import json
import os
import shlex

from playwright.sync_api import expect
from pypdf import PdfReader

from casework import shipped
from tests.browser import desk
from tests.installation import Installation

# Set this to an installed package's `casework` to take the same tour there.
NAMED = os.environ.get("CASEWORK_TEST_COMMAND")
OPTIONS = {"command": shlex.split(NAMED)} if NAMED else {"demo": True}


def test_an_uploaded_alert_is_called_closed_and_downloaded_as_a_pack(sign_in, tmp_path):
    with Installation(**OPTIONS) as installation, installation.serve("--demo") as site:
        lead = sign_in(site, site.logins["lead"])
        lead.get_by_role("link", name="Upload a file").click()
        lead.locator("[type=file]").set_input_files(shipped.folder("fixtures") / "sample-alerts.csv")
        lead.get_by_role("button", name="Preview").click()
        lead.get_by_role("button", name="Load 3 records").click()
        expect(lead.get_by_role("link", name="Go to the cases")).to_be_visible()
        alerts = map(json.loads, installation.run("export", "alerts").stdout.splitlines())
        reference = next(alert["case"] for alert in alerts if alert["alert_id"] == "SAMPLE-1")

        analyst = sign_in(site, site.logins["analyst"])
        analyst.get_by_role("link", name="Open cases").click()
        analyst.get_by_role("link", name=reference).click()
        expect(analyst.get_by_role("region", name="Why it is here")).to_contain_text("soon after a password change")
        analyst.get_by_role("button", name="Claim").click()
        says = {part: analyst.locator(f"[data-says={part}]").inner_text() for part in ("name", "born", "address")}
        desk.identify(analyst, **says)
        desk.interview(analyst, device_controlled="yes")
        analyst.get_by_label("Scam: deceived").check()
        expect(analyst.get_by_label("Remote access")).to_be_checked()
        analyst.get_by_label("Your reasons").fill("A caller had her install <b>software</b>.")
        analyst.get_by_role("button", name="Record the decision").click()
        expect(analyst.get_by_role("heading", name="Closed: Scam")).to_be_visible()

        auditor = sign_in(site, site.logins["auditor"])
        auditor.get_by_role("link", name=reference).click()
        with auditor.expect_download() as download:
            auditor.get_by_role("button", name="Download the evidence pack").click()
        download.value.save_as(tmp_path / "pack.pdf")
        text = " ".join(" ".join(page.extract_text() for page in PdfReader(tmp_path / "pack.pdf").pages).split())
        for wanted in (reference, "SAMPLE-1", "$8,400.00", "A caller had her install <b>software</b>."):
            assert wanted in text
        assert "intact" in installation.run("verify").stdout
