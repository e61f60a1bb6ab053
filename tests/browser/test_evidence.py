import json

import pytest
from playwright.sync_api import expect

from tests.evidence import samples


@pytest.mark.thorough
def test_files_are_added_then_shown_and_played_only_on_demand(sign_in, installation, tmp_path):
    (alerts := tmp_path / "alerts.json").write_text(json.dumps([{"alert_id": "A", "customer_id": "K", "rule_id": "R"}]))
    password = installation.run("adduser", "sam", "--role", "analyst").stdout.split()[-1]
    installation.run("load", "alerts", alerts)
    contents = {"shot.png": samples.image(), "call.wav": samples.audio(seconds=30), "page.png": samples.PAGE}
    with installation.serve(command="web") as site:
        page = sign_in(site, ("sam", password))
        page.locator("tbody a").first.click()
        fetched = []
        page.on("request", lambda request: "/view/" in request.url and fetched.append(request.url))
        panel = page.get_by_role("region", name="Evidence files")
        panel.get_by_text("Add files").press("Enter")
        files = [{"name": name, "mimeType": "image/png", "buffer": content} for name, content in contents.items()]
        panel.locator("[type=file]").set_input_files(files)
        panel.get_by_role("button", name="Upload").click()
        expect(panel.get_by_role("link", name="Download")).to_have_count(3)
        page.wait_for_load_state()
        assert fetched == [] and panel.get_by_role("link", name="View").count() == 1

        panel.get_by_role("link", name="View shot.png").press("Enter")
        expect(panel.get_by_role("img")).to_have_js_property("naturalWidth", 256)
        panel.get_by_role("link", name="Play call.wav").press("Enter")
        expect(panel.locator("audio")).to_have_js_property("duration", 30)
        assert panel.locator("audio").evaluate("audio => audio.seekable.end(0)") == 30
        assert len(fetched) == 2
        with page.expect_download() as download:
            panel.get_by_role("link", name="Download page.png").click()
        assert download.value.path().read_bytes() == samples.PAGE
