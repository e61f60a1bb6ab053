import json

import pytest
from playwright.sync_api import expect

from tests.browser import desk


@pytest.mark.thorough
def test_a_lead_works_the_queue_by_keyboard_while_it_refreshes(sign_in, installation, tmp_path):
    def load(*names, priority):
        rows = [{"alert_id": f"A-{name}", "customer_id": name, "rule_id": "R", "priority": priority} for name in names]
        (path := tmp_path / "alerts.json").write_text(json.dumps(rows))
        installation.run("load", "alerts", path)

    password = installation.run("adduser", "lee", "--role", "lead").stdout.split()[-1]
    load("Ash", "Bo", priority="medium")
    with installation.serve(command="web") as site:
        page = sign_in(site, ("lee", password))
        page.get_by_role("link", name="Open cases").press("Enter")
        rows = page.locator("tbody tr")
        expect(rows).to_have_count(2)
        page.wait_for_load_state()
        for key in "jjx":
            page.keyboard.press(key)
        load("Cy", priority="high")
        expect(rows).to_contain_text(["Cy", "Ash", "Bo"])
        expect(rows.last.get_by_role("link")).to_be_focused()
        expect(rows.last.get_by_role("checkbox")).to_be_checked()

        page.keyboard.press("b")
        expect(page.get_by_label("Action")).to_be_focused()
        page.get_by_label("Action").select_option("snooze")
        page.get_by_text("Filters").click()
        for scheme in ("dark", "light"):
            page.emulate_media(color_scheme=scheme)
            page.evaluate("dark => document.documentElement.classList.toggle('dark', dark)", scheme == "dark")
            page.wait_for_function("() => !document.getAnimations().length")
            assert desk.serious_faults(page) == []
        page.get_by_label("Reason").press_sequentially("On a plane, in/out")
        page.keyboard.press("Enter")
        expect(rows.last).to_contain_text("Snoozed until")

        page.wait_for_load_state()
        page.keyboard.press("/")
        page.keyboard.type("ash\n")
        expect(rows).to_have_count(1)
        page.wait_for_load_state()
        page.keyboard.press("n")
        desk.expect_step(page, "Call the customer")
        expect(page.get_by_role("region", name="Summary")).to_contain_text("Cy")
        page.get_by_role("region", name="More actions").get_by_text("Snooze", exact=True).click()
        assert desk.serious_faults(page) == []
