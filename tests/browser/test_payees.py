from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

NAME = "<img src=x> Kennels"


@pytest.mark.thorough
def test_an_analyst_goes_from_the_card_through_the_graph_to_another_case(bank, sign_in):
    paid = {"payee_name": NAME, "payee_account": "999-002 33334444", "device_id": "shared-1"}
    first, second = (bank.alert(amount="900", paid=paid) for _ in range(2))
    login = {"customer_id": "Third", "kind": "login", "occurred_at": datetime.now(UTC), "device_id": "shared-1"}
    bank.api("events/", login)
    page = sign_in(bank.site, ("ann", bank.secrets["ann"]))
    page.goto(f"{bank.site.url}/admin/cases/case/{first}/")
    card = page.get_by_role("region", name="Beneficiary card")
    card.scroll_into_view_if_needed()
    expect(card).to_contain_text("$1,800.00 in 2 payments from 2 senders")
    card.get_by_role("link", name="See the graph").click()

    details, table = page.get_by_role("complementary", name="Details"), page.get_by_role("table", name="Links")
    expect(details.get_by_role("heading")).to_have_text(NAME)
    page.get_by_text("The same as a table").click()
    table.get_by_role("button", name="shared-1").first.press("Enter")
    expect(details).to_contain_text("Used by 3 customers")
    details.get_by_role("button", name="Expand").press("Enter")
    expect(table.get_by_role("button", name="Third")).to_be_visible()
    table.get_by_role("button", name=second).click()
    details.get_by_role("link", name="Open the case").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(second)
