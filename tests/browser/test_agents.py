import pytest
from playwright.sync_api import expect

from tests.agents.colleagues.standin import KEY, MODEL, StandIn
from tests.browser.bank import ZOE, Bank
from tests.browser.desk import identify, serious_faults
from tests.installation import Installation


@pytest.fixture
def model():
    with StandIn() as server:
        yield server


@pytest.mark.thorough
def test_the_dialogue_agent_works_beside_the_form_without_disturbing_it(model, sign_in):
    env = {"CASEWORK_MODEL": MODEL, "CASEWORK_MODEL_KEY": KEY, "CASEWORK_MODEL_URL": model.url}
    question = "How did you first come to know him?"
    signs = [{"indicator": "secrecy", "quote": "not to tell my family"}]
    model.script["Assessment"] = {"signs": signs, "next": "ask_more", "unclear": "Who he is."}
    model.script["Suggestion"] = model.held({"question": question})
    with Installation(migrated=True, env=env) as installation, installation.serve() as site:
        bank = Bank(installation, site)
        reference = bank.alert(amount="8000")
        page = sign_in(site, ("ann", bank.secrets["ann"]))
        page.goto(f"{site.url}/admin/cases/case/{reference}/")
        card = page.get_by_role("region", name="Agents", exact=True)
        expect(card).to_contain_text("Identity comes first")
        page.get_by_role("button", name="Claim").click()
        identify(page, **ZOE)
        card.get_by_label("What did the customer say?").fill("It is for a friend. He said not to tell my family.")
        card.get_by_role("button", name="Suggest the next question").click()
        expect(card).to_contain_text("You need not wait")
        note = page.locator("form[data-draft] [name=note]")
        note.fill("Half a sent")
        model.released.set()
        expect(card).to_contain_text(question)
        expect(card).to_contain_text("Asked to keep it secret")
        expect(note).to_have_value("Half a sent")
        expect(note).to_be_focused()
        card.get_by_role("button", name="Summarise and recommend").click()
        card.get_by_role("button", name="Agree", exact=True).click()
        expect(card).to_contain_text("ann agreed")
        assert serious_faults(page) == []
        assert "intact" in installation.run("verify").stdout
