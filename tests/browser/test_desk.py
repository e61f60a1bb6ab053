"""Four calls, each from the queue to its outcome, with the real worker running."""

from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.browser import desk
from tests.browser.bank import ZOE
from tests.installation import wait_until


@pytest.fixture
def opens(bank, sign_in):
    def open_case(name, reference):
        page = sign_in(bank.site, (name, bank.secrets[name]))
        page.goto(f"{bank.site.url}/admin/cases/case/")
        page.get_by_role("link", name=reference).first.click()
        page.get_by_role("button", name="Claim").click()
        return page

    return open_case


@pytest.mark.thorough
def test_a_genuine_customer(bank, opens):
    page = opens("ann", bank.alert(amount="6000"))
    expect(page.get_by_text("Am I speaking with Zoë Example?")).to_be_visible()
    desk.identify(page, **ZOE)
    expect(page.get_by_text("a payment of $6,000.00 to Sample Co")).to_be_visible()
    expect(page.get_by_text("Did they write from a new number")).to_be_hidden()
    desk.answer(page, payee_is="family_or_friend", new_number="no")
    page.get_by_label("Note", exact=True).first.fill("Repaying her sister.")
    expect(page.get_by_text("Draft saved")).to_be_visible()
    page.reload()
    expect(page.locator("[name=new_number][value=no]")).to_be_checked()
    expect(page.get_by_label("Note", exact=True).first).to_have_value("Repaying her sister.")
    assert desk.serious_faults(page) == []
    desk.interview(page, payee_is="family_or_friend")
    expect(page.get_by_text("showed no sign of a scam")).to_be_visible()
    desk.decide(page, "Legitimate", "Her own payment.")
    expect(page.get_by_role("heading", name="Closed: Legitimate")).to_be_visible()


@pytest.mark.thorough
def test_a_large_scam_with_a_block_that_a_second_person_approves(bank, opens, sign_in):
    reference = bank.alert(amount="25000", rule_id="RUL-TX488")
    analyst = opens("ann", reference)
    analyst.get_by_text("Hold, block or release funds").click()
    analyst.locator("#funds_reason").fill("It is still pending.")
    analyst.get_by_role("button", name="Hold now").click()
    desk.identify(analyst, **ZOE)
    desk.answer(analyst, introduced_by="social_media_or_ad", asic_licensed="no", returns_guaranteed="yes")
    desk.answer(analyst, able_to_withdraw="no", fee_to_withdraw="yes")
    expect(analyst.get_by_text("A fee is demanded before withdrawal")).to_be_visible()
    desk.interview(analyst)
    expect(analyst.get_by_text("is a task for the lead role")).to_be_visible()

    lead = opens("lee", reference)
    lead.get_by_role("radio", name="Propose a block").check()
    desk.decide(lead, "Scam: deceived", "Unlicensed, and withdrawals are refused.")
    expect(lead.get_by_role("heading", name="Closed: Scam")).to_be_visible()
    lead.get_by_role("link", name="Block of payment").click()
    expect(lead.get_by_text("someone else must approve it")).to_be_visible()
    expect(lead.get_by_role("button", name="Claim")).to_have_count(0)

    second = sign_in(bank.site, ("lou", bank.secrets["lou"]))
    second.get_by_role("link", name="Holds and blocks").click()
    second.get_by_role("link", name=f"Block on {reference}").click()
    second.get_by_role("button", name="Claim").click()
    desk.decide(second, "Approve", "Agreed.")
    desk.expect_step(second, "Confirm that it was done")
    hold, block = bank.api(f"funds/?case={reference}")["results"]
    assert bank.api(f"funds/{block['id']}/confirm/", {})["decided_by"] == "lou"
    assert [bank.api(f"funds/{order['id']}/")["stands"] for order in (hold, block)] == [False, True]


@pytest.mark.thorough
def test_a_failed_identity_check(bank, opens):
    reference = bank.alert(amount="9000", new_phone=True)
    page = opens("ann", reference)
    expect(page.get_by_text("The previous number is 0491 570 156")).to_be_visible()
    for failures in (1, 2):
        desk.identify(page, **ZOE | {"born": "1/1/1970"})
        expect(page.get_by_text(f"Tries used: {failures} of 3")).to_be_visible()
        expect(page.get_by_text("Did you make this payment")).to_have_count(0)
    desk.identify(page, **ZOE | {"address": "2 Other Road"})
    desk.expect_step(page, "Decide the case as lead")
    lead = opens("lee", reference)
    desk.decide(lead, "Fraud: someone else", "The number was changed, and the caller knew nothing.")
    expect(lead.get_by_role("heading", name="Closed: Fraud")).to_be_visible()


@pytest.mark.thorough
def test_a_customer_who_never_answers(bank, opens):
    # Little of its two hours is left, so that the worker brings each attempt up within seconds.
    raised_at = datetime.now(UTC) - timedelta(hours=2, seconds=-15)
    reference = bank.alert(amount="9000", rule_id="RUL-TX778", raised_at=raised_at)
    page = opens("ann", reference)
    for _ in range(3):
        wait_until(lambda: bank.api(f"cases/{reference}/")["step"] == "Call the customer")
        page.reload()
        page.get_by_label("No answer").check()
        page.get_by_role("button", name="Continue").click()
        page.wait_for_load_state()
    desk.expect_step(page, "Decide the case as lead")
    wait_until(lambda: bank.api(f"cases/{reference}/")["breached"] == ["call", "resolve"])
    lead = opens("lee", reference)
    desk.decide(lead, "Legitimate", "Probably fine.")
    expect(lead.get_by_role("alert").filter(has_text="cannot close as legitimate")).to_be_visible()
    desk.decide(lead, "Undetermined", "Three attempts, no answer.")
    expect(lead.get_by_role("heading", name="Closed: Undetermined")).to_be_visible()
    lead.get_by_role("link", name="Notifications").click()
    expect(lead.get_by_text(f"{reference}: the decision is overdue")).to_have_count(1)


@pytest.mark.thorough
def test_the_theme_and_the_menu_work_under_the_content_security_policy(bank, sign_in):
    page = sign_in(bank.site, ("ann", bank.secrets["ann"]))
    menu, toggle = page.locator("#nav-sidebar"), page.get_by_role("button", name="Show or hide the menu")
    page.locator(".cw-account summary").click()
    page.get_by_role("button", name="Dark").click()
    toggle.click()
    page.reload()
    expect(page.locator("html")).to_have_class("dark")
    expect(menu).to_be_hidden()
    page.set_viewport_size({"width": 700, "height": 768})
    toggle.click()
    menu.get_by_role("button", name="Close the menu").click()
    expect(menu).to_be_hidden()
