from datetime import timedelta
from hashlib import sha256

import jsonschema
import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from casework.access.models import User
from casework.access.tokens import issue_token
from casework.agents.accounts import built_in
from casework.agents.server.catalogue import schema_of
from casework.agents.vocabulary import CONTEXTS, READ_CONTEXTS
from casework.audit.queries import trail
from casework.common.errors import Conflict, Invalid, NotAllowed, NotFound, Refused
from casework.common.jsontext import canonical
from tests import bank
from tests.agents.colleagues.stories import answered, on_the_phone
from tests.agents.stories import agent, call, telling_case

pytestmark = pytest.mark.django_db
WRITTEN = {
    "RiskSummary": {"summary": "Risky.", "risk": "high", "indicators": ["The customer did not make the payment"]},
    "Decision": {"summary": "A scam.", "outcome": "scam"},
    "Dialogue": {"answers": {"secrecy": "yes"}, "turns": [{"speaker": "customer", "text": "He said so."}]},
    "Feedback": {"comment": "The rule fitted.", "about": "Alert"},
}


def write(actor, case, type="RiskSummary", version=0, content=None, **more):
    content = WRITTEN.get(type, {}) | (content or {})
    return call(actor, "write_context", case, type=type, content=content, expected_version=version, **more)


def test_each_of_the_ten_contexts_follows_its_schema_and_has_an_owner_a_version_and_a_life(clock, analyst):
    case, bot = telling_case(analyst), agent()
    for type in WRITTEN:
        assert call(bot, "read_context", case, type=type)["status"] == "empty"
        write(bot, case, type)
    for type in CONTEXTS:
        served = call(bot, "read_context", case, type=type)
        jsonschema.validate(served["content"], schema_of(type))
        assert served["sha256"] == sha256(canonical(served["content"]).encode()).hexdigest()
        assert (served["version"], served["ttl_seconds"] > 0, served["by_model"]) == (1, True, type in WRITTEN)
        assert served["owner"] == (bot.username if type in WRITTEN else "compliance" if type == "SOP" else "casework")


def test_a_read_contexts_version_changes_exactly_when_its_content_does(clock):
    bank.customer(**bank.ZOE, segment="retail")
    case, bot = bank.case(), agent()

    def changed():
        return {type: v for type in READ_CONTEXTS if (v := call(bot, "read_context", case, type=type)["version"]) > 1}

    changed()
    clock.shift(timedelta(days=2))
    bank.customer(**bank.ZOE | {"address": "2 Other Rd"}, segment="retail")
    assert changed() == {}
    bank.customer(**bank.ZOE, segment="private")
    bank.publish("tier.dmn", ("20000", "30000"))
    assert changed() == changed() == {"User": 2, "SOP": 2}
    (tiers,) = call(bot, "read_context", type="SOP")["content"]["escalation"]
    assert (tiers["version"], "30000" in str(tiers["rows"])) == (2, True)


def test_a_stale_write_is_refused_and_a_read_context_cannot_be_written():
    case, first, second = bank.case(), agent(), agent()
    write(first, case)
    with pytest.raises(Conflict, match="at version 1, not 0"):
        write(second, case)
    assert write(second, case, version=1)["owner"] == second.username
    with pytest.raises(NotAllowed, match="read from the record"):
        write(first, case, "Alert")
    with pytest.raises(Invalid, match="word for word"):
        write(first, case, version=2, content={"indicators": ["Made up"]})


@pytest.mark.django_db(transaction=True)
def test_of_writes_that_race_one_wins_and_the_others_refusals_are_on_record():
    case, bots = bank.case(), [agent() for _ in range(3)]

    def tries(bot):
        try:
            return write(bot, case)["version"]
        except Conflict:
            return 0

    assert sorted(bank.at_once(*(lambda bot=bot: tries(bot) for bot in bots))) == [0, 0, 1]

    assert trail(case.chain).filter(action="agent.refused").count() == 2


def test_an_expired_context_is_neither_served_nor_shown_but_stays(clock, analyst):
    case, bot = bank.case(), agent()
    assert write(bot, case, ttl_seconds=10**7)["ttl_seconds"] == 24 * 3600
    write(bot, case, "Decision", ttl_seconds=60)
    clock.shift(timedelta(seconds=60))
    served = call(bot, "read_context", case, type="Decision")
    assert (served["status"], served["content"], served["version"]) == ("expired", None, 1)
    page = bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert ("Risky." in page, "A scam." in page) == (True, False)
    assert case.written_contexts.get(type="Decision").content["summary"] == "A scam."


def test_a_claim_is_shown_with_its_fact_and_one_that_points_nowhere_is_dropped(analyst):
    case, bot = bank.case(amount="9000", facts={"payee_known": False}), agent()
    call(bot, "add_note", case, text="A hunch.")
    pointers = {"Large <b>": "case.amount", "New": "payee_known", "Unknown": "alert.1.new_device", "Own": "note.1"}
    claims = [{"text": text, "fact": fact} for text, fact in pointers.items()]
    served = call(bot, "recommend", case, outcome="scam", summary="So.", claims=claims, model="some-model")
    assert [claim["fact"] for claim in served["content"]["claims"]] == ["case.amount", "alert.1.payee_known"]
    assert [claim["text"] for claim in served["dropped"]] == ["Unknown", "Own"]
    page = bank.browser_of(analyst).get(case.get_absolute_url()).text
    for words in ("A model's text", "Large &lt;b&gt;", "Case, amount: $9,000.00", "Alert 1, payee known: no"):
        assert words in page
    for words in ("some-model", "2 unsupported claims dropped", "Added a note, written by a model"):
        assert words in page
    assert [
        note["by_model"] for note in bank.api_of(analyst).get(f"/api/v1/cases/{case}/notes/").json()["results"]
    ] == [True]


def test_calm_advice_takes_no_concern_off_the_case_page(clock, analyst):
    case, worried, calm = bank.case(rule_id="RUL-TX488"), agent(), agent()
    write(worried, case, content={"risk": "critical"})
    write(calm, case, version=1, content={"summary": "All fine.", "risk": "low"}, ttl_seconds=60)
    call(calm, "recommend", case, outcome="legitimate", summary="Safe.")
    browser = bank.browser_of(analyst)
    page = browser.get(case.get_absolute_url()).text
    for words in ("Risk: critical", "All fine.", "Concern on this case is high", "That is set aside"):
        assert words in page
    assert "Recommends: legitimate" not in page
    clock.shift(timedelta(seconds=60))
    bank.speak(case, analyst)
    page = browser.get(case.get_absolute_url()).text
    assert ("Risk: critical" in page, "All fine." in page, "Recommends: legitimate" in page) == (True, False, True)


def test_a_built_in_agent_takes_nothing_of_an_outside_one_away(model, analyst):
    case, bot = on_the_phone(analyst), agent()
    write(bot, case, "Decision")
    call(bot, "record_answer", case, question="made_payment", answer="no")
    assert [answered(case, analyst, name).status for name in ("decision", "dialogue")] == ["done", "done"]
    assert call(bot, "get_next_question", case)["suggested"] == {"made_payment": "no"}
    page = bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert ("A scam." in page, "Suggested answers" in page) == (True, True)


def test_access_is_by_queue_then_by_the_table_that_compliance_edits():
    case = bank.case(queue="Scams")
    outsider, observer = agent(queues=["Cards"]), agent("observer", queues=["Scams"])
    assert call(outsider, "list_cases")["cases"] == []
    with pytest.raises(NotFound):
        call(outsider, "read_context", case, type="Alert")
    with pytest.raises(NotAllowed, match="observer may not write RiskSummary"):
        write(observer, case)
    with pytest.raises(NotAllowed, match="may not read User"):
        call(built_in("sop"), "read_context", case, type="User")
    assert {pointer.split(".")[0] for pointer in call(built_in("sop"), "get_case", case)["facts"]} == {"case", "alert"}
    assert call(observer, "read_context", case, type="Alert")["version"] == 1
    bank.publish("agent_access.dmn", ('"observer", ', ""))
    with pytest.raises(NotAllowed):
        call(observer, "read_context", case, type="Alert")


def test_a_persons_token_gives_a_model_no_more_than_the_person_has(analyst, auditor):
    case = bank.case(priority="low")
    assert write(analyst, case)["by_model"]
    assert call(auditor, "get_case", case)["reference"] == case.reference
    for actor, tool, arguments in (
        (auditor, "add_note", {"text": "Hm."}),
        (analyst, "escalate", {"reason": "Hm.", "priority": "high"}),
        (bank.person("frontline"), "get_case", {}),
        (bank.person("integration"), "get_case", {}),
        (bank.person("integration"), "read_context", {"type": "User"}),
    ):
        with pytest.raises((NotAllowed, NotFound)):
            call(actor, tool, case, **arguments)


def test_an_administrator_sets_an_agent_role_but_cannot_act_as_a_built_in_agent():
    bot, browser = agent(), bank.browser_of(bank.person("admin"))
    form = {"do": "save", "roles": ["agent"], "active": "on", "agent_role": "observer"}
    browser.post(reverse("admin:access_user_page", args=[bot.pk]), form)
    assert bank.fresh(bot).agent_role == "observer"
    with pytest.raises(Refused, match="own agents"):
        issue_token(user=built_in("decision"), actor=None)


def test_an_agent_role_must_be_one_of_the_live_tables():
    with pytest.raises(CommandError, match=r"no agent role “obsrever”.* observer, "):
        call_command("adduser", "bot", "--role=agent", "--agent-role=obsrever")
    form = {"username": "bot", "roles": ["agent"], "agent_role": "obsrever"}
    page = bank.browser_of(bank.person("admin")).post(reverse("admin:access_user_add"), form)
    assert "no agent role “obsrever”" in page.text
    assert not User.objects.filter(username="bot").exists()
    bank.publish("agent_access.dmn", ('"observer", ', '"observer", "watcher", '))
    assert agent("watcher").agent_role == "watcher"
