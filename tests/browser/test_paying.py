"""The README's tour of the demo page: from the customer's warning to the case, and back."""

from playwright.sync_api import expect

from tests.browser import desk
from tests.installation import Installation


def test_a_customer_is_warned_and_their_app_shows_what_the_case_decided(sign_in):
    with Installation(demo=True) as installation, installation.serve("--demo") as site:
        app = sign_in(site, site.logins["analyst"])
        link = app.get_by_role("link", name="Pay as a customer", exact=True)
        expect(link).to_be_in_viewport(ratio=1)
        link.click()
        phone = app.get_by_role("region", name="The bank's app")
        phone.get_by_role("button", name="Pay now").click()
        expect(phone).to_contain_text("no such thing as a safe account")
        phone.get_by_role("button", name="pay anyway").click()
        expect(phone).to_contain_text("We will call you")

        with app.expect_popup() as opened:
            app.get_by_role("link", name="Open case").click()
        case = opened.value
        expect(case.get_by_text("This case's call is its callback")).to_be_visible()
        case.get_by_role("button", name="Claim").click()
        says = {part: case.locator(f"[data-says={part}]").inner_text() for part in ("name", "born", "address")}
        desk.identify(case, **says)
        desk.interview(case, secrecy="yes")
        case.get_by_label("Scam: deceived").check()
        case.get_by_label("Bank impersonation").check()
        case.get_by_label("Your reasons").fill("A caller said that he was from the bank.")
        case.get_by_role("button", name="Record the decision").click()
        expect(phone).to_contain_text("We stopped this payment")
