import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from casework.engine.dmn.examples import read_examples
from casework.processes.policy import Policy
from casework.studio import drafts
from tests import bank
from tests.studio.desk import LOWER_TIER, address, draft_of

pytestmark = pytest.mark.django_db


class Trial:
    def __init__(self, actor, draft, **facts):
        self.browser, self.address = bank.browser_of(actor), address(draft, "try")
        self.page = self.browser.post(self.address, {"do": "start"} | {f"fact-{n}": v for n, v in facts.items()})

    @property
    def steps(self):
        return [step.task.element.name for step in self.page.context["steps"]]

    def press(self, do, body=None, **facts):
        body = {"walk": self.page.context["kept"], "do": do} | (body or {})
        self.page = self.browser.post(self.address, body | {f"fact-{n}": v for n, v in facts.items()})
        return self.steps

    def do(self, facts=None, **answers):
        task = self.page.context["steps"][0].task
        return self.press(f"complete {task.id}", {f"{task.id}-{n}": v for n, v in answers.items()}, **facts or {})


def test_a_case_is_stepped_through_to_its_end_and_nothing_is_written(compliance):
    trial = Trial(compliance, draft_of(compliance, "case.bpmn"), rule_id="RUL-TX488", amount="8,400")
    assert trial.steps == ["Call the customer"]
    with CaptureQueriesContext(connection) as queries:
        assert trial.do(result="no_answer") == ["Wait for a call back"]
        assert trial.press("wait") == ["Call the customer"]
        assert trial.do(result="answered") == ["Interview the customer"]
        assert trial.do() == ["Decide the case"]
        assert trial.do(next_step="escalate") == ["Decide the case as lead"]
        assert trial.do(outcome="scam") == []
    assert "The diagram has ended" in trial.page.text and "Casework would: Close the case" in trial.page.text
    assert [query["sql"] for query in queries if not query["sql"].lstrip().startswith(("SELECT", "(SELECT"))] == []


def test_a_safeguard_that_would_stop_the_draft_shows_on_its_step(compliance):
    draft = draft_of(compliance, "case.bpmn", ("=tier = 0 and", "=tier &lt;= 1 and"))
    trial = Trial(compliance, draft, rule_id="RUL-TX155", usual_behaviour="true")
    assert "needs an analyst to close it" in trial.page.text
    assert 'class="bpmn-late" data-element="close_automatically"' in trial.page.text


def test_changing_a_fact_sets_off_the_diagrams_conditions(compliance):
    trial = Trial(compliance, draft_of(compliance, "case.bpmn"), rule_id="RUL-TX155", usual_behaviour="true")
    assert (trial.steps, trial.press("change", tier="2")) == (["Decide the case"], ["Decide the case as lead"])


def test_an_action_of_another_diagram_waits_to_be_told_what_it_did(compliance):
    trial = Trial(
        compliance, draft_of(compliance, "funds.bpmn"), action="hold", status="proposed", needs_approval="false"
    )
    (action,) = trial.page.context["steps"]
    assert action.task.element.action == "send_to_bank"
    trial.do({"status": "requested", "stands": "true"})
    assert [step.task.element.form_key for step in trial.page.context["steps"]] == ["funds_confirmation"]


def test_every_shipped_file_can_be_opened_and_tried(compliance):
    browser = bank.browser_of(compliance)
    for key, live in Policy().versions.items():
        if (live.kind == "txt" and key != "report_police") or (key[:4] in ("MON-", "RUL-") and key != "MON-15"):
            continue
        tab = address(drafts.open_version(version_id=live.id, actor=compliance), "try")
        form = browser.get(tab).context.get("form") or ()
        tried = browser.post(tab, {"do": "start"} | {f.html_name: f.value() for f in form if f.value() is not None})
        assert tried.status_code == 200 and 'role="alert"' not in tried.text, key


def test_a_table_shows_its_row_beside_the_live_result_for_a_past_alerts_facts(compliance):
    case, draft = bank.case(amount="15000"), draft_of(compliance, "tier.dmn", LOWER_TIER)
    shown = bank.browser_of(compliance).get(address(draft, "try"), {"like": case.reference}).context
    assert (shown["answer"].results, shown["live"].results) == ([{"tier": 2}], [{"tier": 1}])
    assert [(row.decided, row.matches) for row in shown["rows"]][:2] == [(True, True), (False, False)]
    stranger = bank.browser_of(bank.person("compliance", queues=["Cards"]))
    assert "None of your cases" in stranger.get(address(draft, "try"), {"like": case.reference}).text


def test_tried_facts_are_kept_as_an_example_that_can_fail_be_changed_and_be_removed(compliance):
    browser, draft = bank.browser_of(compliance), draft_of(compliance, "tier.dmn", LOWER_TIER)
    count = len(read_examples(draft.file))

    def keep(**body):
        body = {
            "keep": "",
            "name": 'A "mid" <sum>',
            "fact-amount": "15000",
            "revision": bank.fresh(draft).revision,
        } | body
        return browser.post(address(draft, "try"), body, follow=True).text

    assert "Put text in double quotes" in keep(**{"expect-tier": "two"})
    assert "It expects tier 1, but row 1 gives tier 2." in keep(**{"expect-tier": "1"})
    assert f"All {count + 1} pass" in keep(place=count, **{"expect-tier": "2"})
    example = read_examples(bank.fresh(draft).file)[-1]
    assert (example.name, example.given, example.expected) == ('A "mid" <sum>', {"amount": "15000"}, {"tier": "2"})
    browser.post(address(draft, "examples"), {"remove": count, "revision": bank.fresh(draft).revision})
    assert read_examples(bank.fresh(draft).file) == read_examples(draft.file)


def test_a_draft_that_cannot_run_says_why(compliance):
    draft = draft_of(compliance, "case.bpmn", ('topic="request_call"', 'topic="ring"'))
    assert "There is no action named" in bank.browser_of(compliance).get(address(draft, "try")).text
