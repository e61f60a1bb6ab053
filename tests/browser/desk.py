"""What people do on a case's page, for the browser tests."""

import json

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

CALM = {
    "made_payment": "yes",
    "payee_is": "business_i_use",
    "checked_how": "in_person",
    **dict.fromkeys(["secrecy", "coached", "on_the_line", "device_controlled"], "no"),
}


def identify(page, *, name, born, address):
    page.get_by_label("They answered").check()
    page.get_by_label("Full name").fill(name)
    page.get_by_label("Date of birth").fill(born)
    page.get_by_label("Address", exact=True).fill(address)
    page.get_by_role("button", name="Continue").click()


def answer(page, **answers):
    """Each waits for its question, so a follow-up must really appear."""
    for question, choice in answers.items():
        page.locator(f"[data-task] [name={question}][value={choice}]").check()


def interview(page, **answers):
    answer(page, **CALM | answers)
    page.get_by_role("button", name="Record the call").click()


def decide(page, outcome, reasons):
    page.get_by_role("radio", name=outcome).check()
    page.get_by_label("Your reasons").fill(reasons)
    page.get_by_role("button", name="Record the decision").click()


def expect_step(page, name):
    expect(page.get_by_role("heading", name=f"Next: {name}")).to_be_visible()


def serious_faults(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        f"{page.url}: {fault['id']} {json.dumps([node['html'][:160] for node in fault['nodes'][:3]])}"
        for fault in found
        if fault["impact"] in ("serious", "critical")
    ]
