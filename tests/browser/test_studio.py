import re

import pytest
from django.urls import reverse
from playwright.sync_api import expect
from pypdf import PdfReader

from casework import shipped
from casework.engine import bpmn
from casework.engine.dmn.examples import read_examples
from casework.processes import checks
from casework.processes.policy import parse, shipped_tables
from casework.studio.comparing import compare
from tests.bank import edited
from tests.browser import desk
from tests.browser.bank import ZOE, Bank
from tests.installation import CHECKOUT, Installation

MIWG = CHECKOUT.parent / "shared" / "data" / "bpmn-miwg"
SCRIPT = "<img src=x onerror=alert(1)> & “more”"
# Unfold's own scripts need more than this allows, so the policy only reports, and only the bundles count.
STRICT = {"content-security-policy-report-only": "default-src 'self'; img-src 'self' data:"}
REPORTING = """addEventListener("securitypolicyviolation", ({ sourceFile, violatedDirective }) => {
    // dmn-js places its watermark with a style attribute, and editor.css does the same without.
    if (sourceFile.endsWith("/table.js") && violatedDirective === "style-src-attr") return;
    if (sourceFile.includes("/bundles/")) throw new Error(`${sourceFile} breaks ${violatedDirective}`);
})"""


@pytest.fixture(scope="module")
def installation():
    with Installation(migrated=True) as made:
        yield made


@pytest.fixture(scope="module")
def bank(installation):
    with installation.serve() as site:
        yield Bank(installation, site, cam="compliance", cat="compliance")


@pytest.fixture
def cam(bank, sign_in):
    page = sign_in(bank.site, ("cam", bank.secrets["cam"]))
    page.goto(f"{bank.site.url}/admin/processes/definition/")
    page.policy = page.url
    page.importing = page.get_by_role("link", name="Import a file").evaluate("link => link.href")
    page.token = page.locator("[name=csrfmiddlewaretoken]").first.input_value()
    return page


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def field(within, label):
    return within.get_by_label(label, exact=True)


def panel(page):
    return page.locator("#editor-panel")


def shape(page, element_id):
    return page.locator(f".djs-element[data-element-id={element_id}]")


def expect_on_top(cell):
    """In view with no scrolling, and not under another cell."""
    is_seen = """(cell) => {
        const { x, y, width, height } = cell.getBoundingClientRect();
        return cell.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    }"""
    cell.page.wait_for_function(is_seen, arg=cell.element_handle())


def opened(page):
    page.wait_for_function("() => document.querySelector('#editor:not([aria-busy])')")


def open_file(page, content, *, strict=False):
    file = {"name": "file", "mimeType": "text/xml", "buffer": content}
    form = {"csrfmiddlewaretoken": page.token, "do": "import", "file": file}
    address = page.request.post(page.importing, multipart=form, max_redirects=0).headers["location"]
    if strict:
        page.add_init_script(REPORTING)
        page.route(
            f"**{address}", lambda route: route.fulfill(response=(got := route.fetch()), headers=got.headers | STRICT)
        )
    page.goto(re.match(r"http://[^/]+", page.importing)[0] + address)
    opened(page)


def expect_verdict(page, words):
    expect(page.locator("#editor-verdict h2")).to_contain_text(words)


def save(page):
    page.keyboard.press("Control+s")
    page.wait_for_function("() => document.getElementById('editor-status').textContent === 'Saved'")
    return stored(page)


def stored(page):
    return page.request.get(page.url.partition("#")[0] + "file/").body()


def go_to(page, element_id):
    page.goto(f"{page.url.partition('#')[0]}#{element_id}")
    expect(panel(page)).to_contain_text(f"Id: {element_id}")


def differences(name, content):
    changes = compare(name.partition(".")[2], edited(name), content).changes
    return [(detail.label, detail.now) for change in changes for detail in change.details]


@pytest.mark.thorough
def test_an_edit_to_any_shipped_file_changes_nothing_else(cam):
    names = [file.name for file in sorted(shipped.folder("workflows").glob("*.*"))]
    for name in [*names, "monitoring/MON-19.dmn", "complaint_response.txt"]:
        open_file(cam, edited(name))
        expect_verdict(cam, "No problems")
        cam.locator("#editor-panel input, #letter-name").first.fill(SCRIPT)
        content = save(cam)
        assert differences(name, content) == [("Name", SCRIPT)], name
        assert not checks.review(content, tables=shipped_tables()).problems, name


@pytest.mark.skipif(not MIWG.is_dir(), reason=f"{MIWG} is absent")
@pytest.mark.thorough
def test_every_reference_model_is_drawn_with_its_verdict(cam):
    for file in sorted(MIWG.glob("*.bpmn")):
        open_file(cam, content := file.read_bytes())
        verdict = checks.review(content, tables=shipped_tables())
        assert cam.locator("#editor-verdict li[data-level=problem]").count() == len(verdict.problems) > 0, file.name
        assert cam.locator(".djs-shape").count() > 3, file.name
        # Each of these shows the settings of an element.
        cam.locator("#editor-verdict button").evaluate_all(
            "async (all) => { for (const one of all) await one.click() }"
        )


def test_a_diagrams_settings_are_chosen_from_lists_and_its_problems_sit_on_the_element(cam):
    open_file(cam, original := edited("case.bpmn"), strict=True)
    assert save(cam) == original
    expect(cam.locator(".bjs-powered-by")).to_be_in_viewport(ratio=1)
    side = panel(cam)

    go_to(cam, "choose_call")
    field(side, "Action").select_option("raise_tier")
    expect(shape(cam, "choose_call")).to_have_attribute("data-finding", "problem")
    go_to(cam, "wait")
    button(cam.locator("#editor-verdict"), "Ask for a call").first.click()
    field(side, "Tier (required)").select_option("2")
    expect_verdict(cam, "No problems")
    assert cam.locator("[data-finding=problem]").count() == 0
    cam.locator("[data-action=replace]").click()
    expect(cam.locator(".djs-popup")).to_contain_text("User task")
    assert not re.search("Script|Call activity|Ad-hoc", cam.locator(".djs-popup").inner_text())
    cam.keyboard.press("Escape")

    go_to(cam, "needs__close_automatically")
    field(side, "As an expression").fill("tier = 0")
    field(side, "Add a test of a fact").select_option("amount")
    field(side, "Comparison").last.select_option("<")
    field(side, "Value").last.fill("250")
    go_to(cam, "next_attempt")
    field(side, "When it fires").and_(side.locator("select")).select_option("timeDuration")
    field(side, "How long").fill("45")
    cam.keyboard.press("Tab")
    field(side, "Unit").select_option(label="minutes")
    go_to(cam, "answer_lead")
    field(side, "Who does it").select_option("lead")
    button(side, "Add a field").click()
    field(side, "Label").last.fill("How sure?")
    field(side, "Type").last.select_option("enum")
    button(side, "Add a choice").click()
    field(side, "Choice").fill("90% sure")
    field(side, "Default").last.select_option(label="90% sure")
    button(side, "Move the field up").last.click()
    assert desk.serious_faults(cam) == []
    shape(cam, "refer").click()
    cam.keyboard.press("Delete")
    expect(shape(cam, "refer")).to_have_count(0)
    cam.keyboard.press("Control+z")

    content = save(cam)
    assert dict(differences("case.bpmn", content)) == {
        "Action": "raise_tier",
        "Input tier": "2",
        "Condition": "=tier = 0 and amount < 250",
        "Waits for": "PT45M",
        "Waits until": "",
        "Role": "lead",
        "Form field how_sure": "“How sure?”; one of a list; 90% sure (choice_90_sure); default choice_90_sure",
    }
    assert [each.id for each in bpmn.parse_diagram(content).elements["answer_lead"].fields] == ["how_sure", "note"]


@pytest.mark.thorough
def test_tables_messages_roles_and_a_gateways_order_are_set_in_the_panel(cam):
    def turn_into(element_id, kind):
        go_to(cam, element_id)
        cam.locator("[data-action=replace]").click()
        cam.locator(f".djs-popup [data-id=replace-with-{kind}]").click()

    open_file(cam, edited("case.bpmn"))
    side = panel(cam)
    turn_into("choose_call", "rule-task")
    field(side, "Table").select_option("thresholds")
    field(side.get_by_role("group", name="What the table reads"), "name").select_option("=reason")
    button(side, "Add a value").click()
    field(side, "Keep as").fill("limit")
    field(side, "Value").select_option("=thresholds_result")
    turn_into("escalate", "receive-task")
    button(side, "Remove the settings that do not apply").click()
    field(side, "Message").fill("police_replied")
    go_to(cam, "lane_compliance")
    field(side, "Role").select_option("complaints")
    go_to(cam, "analyst_chose")
    button(side, "Try it earlier").last.click()
    field(side, "If none holds").select_option("analyst_chose__choose_call")
    button(side, "Close").click()
    field(side, "Add a test of a fact").select_option("next_step")
    field(side, "Value").select_option('"close"')

    content = save(cam)
    steps, changed = bpmn.parse_diagram(content).elements, differences("case.bpmn", content)
    assert (steps["choose_call"].table, steps["choose_call"].names) == ("thresholds", {"reason", "thresholds_result"})
    assert (steps["escalate"].message, steps["compliance_decide"].role) == ("police_replied", "complaints")
    assert {("Condition", '=next_step = "close"'), ("Output limit", "=thresholds_result")} < set(changed)
    assert {"Order of its ways out", "Way out if no condition holds"} < dict(changed).keys()


@pytest.mark.thorough
def test_a_diagram_with_no_layout_gets_one_and_keeps_its_lanes(cam):
    open_file(cam, re.sub(rb"(?s)<bpmndi:BPMNDiagram.*</bpmndi:BPMNDiagram>", b"", edited("review.bpmn")))
    content = save(cam)
    assert differences("review.bpmn", content) == []
    lanes = re.findall(rb'<bpmn:lane id="(\w+)"', content)
    assert lanes and all(b'bpmnElement="%s"' % lane in content for lane in lanes)


def test_a_table_is_edited_by_row_and_its_problems_sit_on_the_cell(cam):
    open_file(cam, edited("tier.dmn").replace(b"20191111", b"20230324"), strict=True)
    side, cell = panel(cam), cam.locator("td[data-element-id=large_amount]")
    expect_on_top(cam.locator("th.output-cell"))
    field(side, "Add a column for a fact").select_option("list_hit")
    expect_on_top(cam.locator("tbody td.output-cell").first)
    cell.click()
    cam.keyboard.press("End")
    cam.keyboard.type(" >")
    expect(cam.locator("tr[data-part=large] [data-finding=problem]").first).to_be_visible()
    field(side, "Amount").fill("> 15000")
    button(side, "Add a row above").click()
    field(side, "In words").fill(SCRIPT)
    field(side, "Add a test").select_option(index=12)
    side.get_by_role("group", name="When").locator("select").first.select_option(label="Yes")
    field(side, "Tier").fill("3")
    button(side, "Move the row down").click()
    expect(side.get_by_role("heading", name="Row 2")).to_be_visible()
    button(side, "Move the row up").click()
    expect_verdict(cam, "No problems")
    content = save(cam)
    table = parse("dmn", content)
    assert [table.evaluate(facts).value for facts in ({"list_hit": True}, {"amount": 16000})] == [3, 2]
    assert read_examples(content) == read_examples(edited("tier.dmn")) != []
    expect(cam.locator("tbody td.annotation").first).to_have_text(SCRIPT)


@pytest.mark.thorough
def test_enter_in_a_trial_presses_the_button_of_its_own_field(cam):
    open_file(cam, edited("tier.dmn"))
    cam.get_by_role("link", name="Try", exact=True).click()
    field(cam, "Amount").press("Enter")
    cam.get_by_text("Keep this as an example").click()
    field(cam, "What does this example show?").fill(SCRIPT)
    cam.keyboard.press("Enter")
    expect(cam.get_by_role("rowheader", name=SCRIPT)).to_be_visible()


@pytest.mark.parametrize(
    "namespace", [b"http://www.omg.org/spec/DMN/20151101/dmn.xsd", b"http://www.omg.org/spec/DMN/20180521/MODEL/"]
)
@pytest.mark.thorough
def test_an_older_dmn_file_opens_and_keeps_its_meaning(cam, namespace):
    content = re.sub(rb"(?s)<dmndi:DMNDI>.*</dmndi:DMNDI>", b"", edited("tier.dmn"))
    open_file(cam, content.replace(b"https://www.omg.org/spec/DMN/20191111/MODEL/", namespace))
    cam.locator("td[data-element-id=large_amount]").click()
    field(panel(cam), "Amount").fill("> 9")
    assert differences("tier.dmn", save(cam)) == [("Amount", "> 9")]


@pytest.mark.thorough
def test_a_letter_survives_a_lost_network_a_lost_session_and_a_colleagues_save(cam, bank, sign_in):
    open_file(cam, edited("report_police.txt"))
    text, notices = field(cam, "Text"), cam.locator("#editor-notices")
    text.fill("Mine: ")
    expect(cam.locator("#editor-verdict")).to_contain_text("must contain {grounds}")
    button(cam, "{grounds}").click()
    expect_verdict(cam, "No problems")

    cam.context.set_offline(True)
    cam.get_by_role("link", name="Review and propose").click()
    expect(notices).to_contain_text("could not be reached")
    cam.context.set_offline(False)
    cam.context.clear_cookies()
    button(cam, "Try again").click()
    with cam.context.expect_page() as tab:
        cam.get_by_role("link", name="Sign in, in a new tab").click()
    other = tab.value
    other.get_by_label("Username").fill("cat")
    other.locator("[name=password]").fill(bank.secrets["cat"])
    other.keyboard.press("Enter")
    field(other, "Subject").fill("Theirs {case}")
    theirs = save(other)

    button(cam, "Save").click()
    expect(notices).to_contain_text("saved this draft on")
    with cam.expect_download() as download:
        button(cam, "Export mine").click()
    assert stored(cam) == theirs
    with cam.expect_navigation():
        button(cam, "Keep mine as a new draft").click()
    assert stored(cam) == download.value.path().read_bytes()
    expect(text).to_have_value("Mine: {grounds}")


def edit_live(page, name):
    page.goto(page.policy)
    button(page, f"Edit {name}").click()
    opened(page)


def propose_and_publish(author, colleague, reason):
    author.get_by_role("link", name="Review and propose").click()
    draft = author.url.removesuffix("review/")
    author.get_by_label("What changed, and why?").fill(reason)
    button(author, "Propose").click()
    button(author, "Publish version 2").click()
    expect(author.locator(".cw-notice.cw-bad")).to_contain_text("someone else must approve")
    colleague.goto(author.url)
    button(colleague, "Publish version 2").click()
    expect(colleague.get_by_role("heading", name="Version 2 Live")).to_be_visible()

    author.goto(draft)
    opened(author)
    expect(field(panel(author), "Name")).to_be_disabled()


def test_compliance_changes_the_policy_with_no_developer(cam, bank, installation, sign_in, tmp_path):
    def interviewed(case):
        lee.goto(bank.site.url + reverse("admin:cases_case_page", args=[case]))
        button(lee, "Claim").click()
        desk.identify(lee, **ZOE)
        desk.interview(lee)

    cat, lee = sign_in(bank.site, ("cat", bank.secrets["cat"])), sign_in(bank.site, ("lee", bank.secrets["lee"]))
    old, waiting = bank.alert(amount="15000"), bank.alert(amount="25000")

    edit_live(cam, "Tier")
    cam.locator("td[data-element-id=large_amount]").click()
    cam.keyboard.press("ControlOrMeta+a")
    cam.keyboard.type("> 10000")
    cam.get_by_role("link", name="Back-test", exact=True).last.click()
    button(cam, "Run the back-test").click()
    expect(cam.get_by_text("1 of 2 alerts would change")).to_be_visible()
    expect(cam.get_by_role("link", name=old)).to_be_visible()
    propose_and_publish(cam, cat, "Leads decide from $10,000.")

    edit_live(cam, "Fraud case")
    cam.mouse.move(600, 400)
    lead = shape(cam, "lead_decide")
    cam.mouse.wheel(0, 1000)
    expect(lead).to_be_in_viewport(ratio=1)
    box = lead.bounding_box()
    cam.locator("[data-action='create.user-task']").click()
    on_the_arrow = box["x"] - box["width"] * 0.62, box["y"] + box["height"] / 2
    cam.mouse.move(*on_the_arrow, steps=5)
    cam.mouse.click(*on_the_arrow)
    cam.keyboard.type("Review the payee\n")
    button(cam, "Add a field").click()
    field(cam, "Label").click()
    cam.keyboard.type("What the register says")
    field(cam, "Required").check()
    expect_verdict(cam, "No problems")
    propose_and_publish(cam, cat, "A lead looks at the payee first.")

    cat.get_by_role("link", name="Move running cases").click()
    button(cat, "Start a dry run").click()
    cat.locator("#move textarea").fill("Every open case gets the review.")
    # Enter on a tick box means those ticked, and none is.
    cat.locator("[name=items]").first.press("Enter")
    expect(cat.locator("#move [role=alert], #move [aria-invalid=true]")).to_be_visible()
    button(cat, "Move all 2").click()
    expect(cat.get_by_role("heading", name="2 of 2 moved to version 2")).to_be_visible()

    new = bank.alert(amount="15000")
    for case in (waiting, new):
        interviewed(case)
        desk.expect_step(lee, "Review the payee")
    button(lee, "Claim").click()
    lee.get_by_label("What the register says").fill("Registered last week.")
    button(lee, "Done").click()
    desk.expect_step(lee, "Decide the case as lead")

    interviewed(old)
    expect(lee.get_by_role("heading", name="Next: Decide the case", exact=True)).to_be_visible()
    with lee.expect_download() as download:
        button(lee, "Download the evidence pack").click()
    download.value.save_as(pack := tmp_path / "pack.pdf")
    assert "give the same rows and result again" in " ".join(installation.run("verify", pack).stdout.split())
    attached = {name: files[0] for name, files in PdfReader(pack).attachments.items()}
    assert edited("tier.dmn") in attached.values()
    assert not any(b"&gt; 10000</" in content for name, content in attached.items() if "tier" in name)
