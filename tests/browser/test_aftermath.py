"""One scam, found on the Thursday before Easter: a partial recovery, a complaint and a part reimbursement."""

import sys

import pytest
from playwright.sync_api import expect

from casework.packs.checking import check_pack
from tests.browser import desk
from tests.browser.bank import ZOE, Bank
from tests.installation import CHECKOUT, Installation
from tests.packs.reading import text_of
from tests.recalls import stories as recalls

THURSDAY = "2027-03-25T14:00:00+11:00"
ON_THURSDAY = f"""
import runpy, time_machine
time_machine.travel({THURSDAY!r}).start()
runpy.run_path({str(CHECKOUT / "tests" / "hasty.py")!r}, run_name="__main__")
"""


def work(page, step, button, *choices, **texts):
    card = page.get_by_role("region", name=f"Next step: {step}")
    expect(card).to_be_visible()
    if card.get_by_role("button", name="Claim").count():
        card.get_by_role("button", name="Claim").click()
    for choice in choices:
        card.locator(f"[value={choice}]").check()
    for name, text in texts.items():
        card.locator(f"[name={name}]").fill(text)
    with page.expect_navigation():
        card.get_by_role("button", name=button, exact=True).click()


@pytest.mark.thorough
def test_a_scam_is_partly_recovered_and_partly_reimbursed(sign_in):
    with (
        Installation(command=(sys.executable, "-c", ON_THURSDAY), migrated=True) as installation,
        installation.serve(command="web") as site,
    ):
        bank = Bank(installation, site, cal="complaints", cam="complaints")
        paid = {"occurred_at": THURSDAY, "status": "completed", "rail": "direct_entry", "account": "999-001 11112222"}
        paid |= {"payee_account": "999-002 33334444", "end_to_end_id": "E2E-1", "payee_bank": "999-002"}
        reference = bank.alert(amount="10000", paid=paid)
        ann, lee, cal, cam = (sign_in(site, (name, bank.secrets[name])) for name in ("ann", "lee", "cal", "cam"))

        ann.get_by_role("link", name=reference).click()
        ann.get_by_role("button", name="Claim").click()
        desk.identify(ann, **ZOE)
        desk.interview(ann, payee_is="online_seller", seen_goods="no", judgement="scam")
        desk.expect_step(ann, "Decide the case")
        ann.get_by_role("link", name="RC-").click()
        work(ann, "Stop the payment", "Record it", "left")
        work(ann, "Send the request", "Record it", "message")
        assert desk.serious_faults(ann) == []
        (recall,) = bank.api(f"recalls/?case={reference}")["results"]
        assert recall["next_chase_at"].startswith("2027-03-30T14:0")
        ann.get_by_role("link", name=reference).first.click()
        desk.decide(ann, "Scam: deceived", "The goods do not exist.")
        expect(ann.get_by_role("heading", name="Closed: Scam")).to_be_visible()
        case_page = ann.url

        lee.get_by_role("link", name="Replies").click()
        lee.get_by_role("link", name="Upload replies").click()
        returned = recalls.pacs004("4000.00", uetr="", end_to_end_id="E2E-1").encode()
        lee.locator("[type=file]").set_input_files({"name": "return.xml", "mimeType": "text/xml", "buffer": returned})
        lee.get_by_role("button", name="Take the replies in").click()
        expect(lee.get_by_text("Returned $4,000.00")).to_be_visible()

        ann.get_by_role("link", name="Hand over to complaints").click()
        ann.locator("[name=summary]").fill("The bank should have warned her.")
        ann.locator("main form button").last.click()
        cal.reload()
        cal.locator("tbody a").first.click()
        expect(cal.get_by_text("Acknowledge by 30 Mar 2027, 14:0")).to_be_visible()
        expect(cal.get_by_text("Respond by 24 Apr 2027, 14:0")).to_be_visible()
        expect(cal.get_by_text(f"{reference}-complaints-pack.pdf").first).to_be_visible()
        work(cal, "Acknowledge it", "Continue", "told", "phone")
        texts = {"findings": "No warning was shown.", "reasons": "We could have warned you.", "amount": "2,500"}
        work(cal, "Investigate", "Propose it", "partly_upheld", "part_reimbursement", **texts)
        expect(cal.get_by_text("someone else must approve it")).to_be_visible()
        assert desk.serious_faults(cal) == []
        cam.goto(cal.url)
        work(cam, "Approve the remedy", "Record the decision", "approve", note="Fair.")
        cal.reload()
        work(cal, "Confirm the reimbursement", "Record it", "confirmed")
        work(cal, "Give the customer the answer", "Continue")
        work(cal, "Send the letter", "Record it", "post")

        # The team's access to the case ends with the complaint.
        expect(cal.get_by_role("link", name=reference, exact=True)).to_have_count(0)
        lee.goto(case_page)
        money = lee.get_by_role("region", name="Money", exact=True)
        for figure in ("Lost$10,000.00", "Recovered$4,000.00", "Reimbursed$2,500.00", "Outstanding$3,500.00"):
            expect(money).to_contain_text(figure)
        lee.get_by_label("Audience of the pack").select_option("customer")
        with lee.expect_download() as download:
            lee.get_by_role("button", name="Download the evidence pack").click()
        content = download.value.path().read_bytes()
        assert check_pack(content).holds and "part reimbursement of $2,500.00" in text_of(content)
        assert "intact" in installation.run("verify").stdout
