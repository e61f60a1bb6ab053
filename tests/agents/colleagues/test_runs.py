import json
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command

from casework import shipped
from casework.agents import tasks
from casework.agents.colleagues import records, running, workers
from casework.agents.models import Conversation, Exchange, Run
from casework.agents.visits import digest
from casework.packs.agents import transcripts_of
from casework.packs.record import build_record
from casework.retention import erasure
from tests import bank
from tests.agents.colleagues.standin import ADVICE, CLAIM, error
from tests.agents.colleagues.stories import answered, ask, on_the_phone, work
from tests.faults.failing import meeting_a_deadlock
from tests.installation import wait_until
from tests.retention.stories import RECORDS_END, faults, sweep, tables_with


def test_the_shipped_diagram_asks_after_the_interview_and_nobody_waits(model, analyst):
    model.script["Advice"] = error(529)
    case = bank.case()
    assert not Run.objects.exists()
    bank.speak(case, analyst)
    assert (case.step, Run.objects.get().status, model.requests) == ("Decide the case", "waiting", [])
    work()
    page = bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert "The model was overloaded. Carry on without it" in page


def test_with_no_model_whoever_asks_is_told_what_is_missing(analyst):
    case = bank.case()
    reply = bank.api_of(analyst).post("/api/v1/agent-runs/", {"case": case.reference, "agent": "decision"})
    assert reply.status_code == 409
    assert "set CASEWORK_MODEL and CASEWORK_MODEL_KEY" in reply.json()["detail"]
    assert "data-agents" not in bank.browser_of(analyst).get(case.get_absolute_url()).text
    with pytest.raises(CommandError, match="The agents are off"):
        call_command("score")


def test_a_run_is_asked_for_read_and_judged_over_the_api(model, analyst):
    api, case = bank.api_of(analyst), bank.case()
    asked = api.post("/api/v1/agent-runs/", {"case": case.reference, "agent": "decision"})
    url = f"/api/v1/agent-runs/{asked.json()['id']}/"
    assert (asked.status_code, api.post(f"{url}agreement/", {"agreed": True}).status_code) == (202, 409)
    work()
    run = api.post(f"{url}agreement/", {"agreed": False}).json()
    assert (run["recommendation"], run["by_model"], run["agreed"]) == ("scam", True, False)
    assert json.loads(api.get(f"{url}exchanges/").json()[0]["sent"]) == model.requests[0]
    assert api.get("/api/v1/agent-runs/nonsense/").status_code == 404


def test_a_dead_workers_run_is_taken_over_and_its_late_answer_is_not_kept(model, analyst, clock):
    case = bank.case()
    run, dead = ask(case, analyst, "decision"), workers.claim()
    assert not workers.work_next()
    clock.shift(workers.lease())
    work()
    model.script["Advice"] = ADVICE | {"outcome": "mule"}
    running.perform(dead)
    assert (bank.fresh(run).recommendation, case.written_contexts.count(), run.exchanges.count()) == ("scam", 1, 2)
    assert list(records.run_faults()) == []


@pytest.mark.parametrize("where", ["_keep", "_write_contexts"])
def test_a_run_outlasts_an_outage_of_the_database(model, analyst, clock, monkeypatch, where):
    run = ask(bank.case(), analyst, "decision")
    meeting_a_deadlock(monkeypatch, running, where, work)
    clock.shift(workers.lease())
    work()
    assert (bank.fresh(run).status, bank.fresh(run).attempts) == ("done", 2)


@pytest.mark.parametrize(("deaths", "failure"), [(2, "interrupted"), (0, "busy")])
def test_a_run_that_no_worker_finishes_fails(model, analyst, clock, deaths, failure):
    run = ask(bank.case(), analyst, "decision")
    for _ in range(deaths):
        workers.claim()
        clock.shift(workers.lease())
    clock.shift(timedelta(minutes=11))
    work()
    assert (bank.fresh(run).failure, model.requests) == (failure, [])


@pytest.mark.django_db(transaction=True)
def test_a_slow_model_holds_no_worker_and_no_case_and_only_so_many_runs(model, settings):
    model.script["Advice"], settings.MODEL_CONCURRENCY, analyst = model.held(ADVICE), 2, bank.person("analyst")
    cases = [bank.case(customer_id=f"K-{number}", **bank.SKIP) for number in range(3)]
    for case in cases:
        ask(case, analyst, "decision")
    tasks.run_agents()
    wait_until(lambda: len(model.requests) == 2 or Run.objects.exclude(failure="").exists())
    assert workers.claim() is None
    bank.close(cases[0], analyst)
    bank.alert(customer_id="K-1")
    model.released.set()
    for thread in workers._threads:
        thread.join()
    assert list(Run.objects.order_by("id").values_list("failure", flat=True)) == ["overtaken", "overtaken", ""]


def test_the_audit_pack_has_each_run_and_the_customers_copy_none_of_it(model, analyst):
    case = bank.case()
    run = answered(case, analyst, "decision")
    part, sent = build_record(case, audience="audit", reader=None)["agents"], run.exchanges.get().sent
    assert part["runs"][0]["exchanges"][0]["sent_sha256"] == digest(sent)
    assert transcripts_of(part)[digest(sent)] == sent
    for audience in ("customer", "complaints"):
        assert CLAIM["text"] not in str(build_record(case, audience=audience, reader=None))
    Run.objects.update(recommendation="legitimate")
    assert "is not as the trail has it" in build_record(case, audience="audit", reader=None)["trail_faults"][0]
    erasure.remove([Exchange.objects.all(), Run.objects.all()])
    assert "was removed" in next(records.run_faults()).message


def test_runs_and_conversations_are_erased_with_their_case(model, analyst, clock, no_sample):
    case = on_the_phone(analyst, **bank.SKIP | {"facts": {}})
    answered(case, analyst, "dialogue", answer="It is for zebedee.")
    bank.do(case, analyst, **bank.CALM, made_payment="yes", payee_is="business_i_use", checked_how="in_person")
    bank.close(case, analyst)
    work()
    assert "agents_exchange" in tables_with("zebedee")
    assert case.reference in sweep(clock, RECORDS_END + timedelta(days=1))[0]
    assert (tables_with("zebedee"), faults()) == ([], [])
    assert [each.objects.count() for each in (Run, Exchange, Conversation)] == [0, 0, 0]


def test_scoring_counts_precision_and_recall_for_each_indicator(model, db, capsys):
    lines = (shipped.folder("fixtures") / "conversations.jsonl").read_text().splitlines()
    names = {each["turns"][0][1]: each["id"] for each in map(json.loads, lines)}

    def reply(data):
        first = data["conversation"][0]["answer"]
        if names[first] == "visa":
            return error(429)
        signs = [{"indicator": "secrecy", "quote": first}] * (names[first] in ("oil-rig", "bail", "rent"))
        return {"signs": signs, "next": "finish", "unclear": ""}

    model.script["Assessment"] = reply
    with pytest.raises(CommandError, match="1 of 32 conversations got no answer"):
        call_command("score", "--json")
    report = json.loads(capsys.readouterr().out)
    assert report["indicators"]["secrecy"] == {"labelled": 4, "found": 3, "precision": 2 / 3, "recall": 0.5}
    assert report["indicators"]["fee"] == {"labelled": 2, "found": 0, "precision": None, "recall": 0}
    assert all(row["labelled"] >= 2 for row in report["indicators"].values())


def test_scoring_takes_a_banks_own_file_and_names_a_bad_line(model, db, tmp_path, capsys):
    file = tmp_path / "own.jsonl"
    file.write_text('{"id": "a", "turns": [["Why?", "Rent."]], "indicators": ["secrecy"]}\n')
    call_command("score", file)
    assert ["secrecy", "1", "0", "-", "0%"] in map(str.split, capsys.readouterr().out.splitlines())
    file.write_text(file.read_text() + "{}")
    with pytest.raises(CommandError, match="line 2"):
        call_command("score", file)
