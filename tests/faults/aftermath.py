"""What must be so once the faults are over."""

import json
import time
from collections import Counter
from urllib.parse import unquote

from tests.installation import PATIENCE_SECONDS

_UNFINISHED = {
    "timers": "processes_instance WHERE next_timer_at < now() + '1 minute'",
    "clocks": "cases_case WHERE next_alarm_at < now() + '1 minute'",
    "monitoring feeds": "monitoring_feed",
    "webhooks": "outbox_delivery WHERE status <> 'delivered'",
}
# What a killed process held is taken over after up to a minute.
_HURRY = """
    UPDATE outbox_delivery SET leased_until = now() WHERE leased_until BETWEEN now() AND now() + '58 seconds';
    UPDATE monitoring_feed SET due_at = now() WHERE due_at > now()
"""


def settle(cluster, *, hurry):
    """Wait for the workers, and return what they never finished. With `hurry`, leases end after two seconds."""
    cluster.wait_until_healthy()
    deadline = time.monotonic() + PATIENCE_SECONDS
    # One statement, so that work cannot slip from one table to another between two looks.
    counting = "SELECT " + ", ".join(f"(SELECT count(*) FROM {rows})" for rows in _UNFINISHED.values())
    with cluster.database() as database:
        while any(counts := database.execute(counting).fetchone()) and time.monotonic() < deadline:
            if hurry:
                database.execute(_HURRY)
            time.sleep(0.2)
    return [f"Unfinished {name}: {count}" for name, count in zip(_UNFINISHED, counts, strict=True) if count]


def damage(traffic):
    """A sentence for each promise that was broken."""
    checks = (_alerts, _timers, _webhooks, _cases, _files, _trail, _answers)
    return [sentence for check in checks for sentence in check(traffic)]


def _once_each(what, found, wanted):
    found, wanted = Counter(found), Counter(set(wanted))
    if not wanted:
        yield f"{what}: the run had none"
    if found != wanted:
        yield f"{what}: missing {list(wanted - found)}, too many of {list(found - wanted)}"


def _entries(cluster, action):
    rows = cluster.rows("SELECT chain, payload FROM audit_entry WHERE action = %s", action)
    return [(chain.partition(":")[2], json.loads(payload)) for chain, payload in rows]


def _alerts(traffic):
    rows = traffic.cluster.rows(
        "SELECT alert_id, reference, a.customer_id, rule_id FROM cases_alert a JOIN cases_case c ON c.id = a.case_id"
    )
    yield from _once_each("Alerts", (row[:2] for row in rows if row[0].startswith("A-")), traffic.alerts.items())
    yield from _once_each("Alerts of the rule", (row[2] for row in rows if row[3] == "RUL-TX488"), traffic.monitored)
    cases = (customer for (customer,) in traffic.cluster.rows("SELECT customer_id FROM cases_case"))
    yield from _once_each("Cases", cases, (row[2] for row in rows))
    pauses = traffic.cluster.rows("SELECT customer_id, reference FROM intervention_pause")
    yield from _once_each("Pauses", pauses, traffic.pauses.items())


def _timers(traffic):
    breaches = (case for case, entry in _entries(traffic.cluster, "clock.breached") if entry["clock"] == "call")
    yield from _once_each("Breaches of the call clock", breaches, traffic.overdue)
    moves = _entries(traffic.cluster, "process.moved")
    fired = (pause for pause, entry in moves for element in entry["path"] if element == "delay_over")
    yield from _once_each("Ends of a delay", fired, traffic.pauses.values())


def _webhooks(traffic):
    arrived = traffic.webhooks()
    queued = [body for (body,) in traffic.cluster.rows("SELECT body FROM outbox_delivery")]
    yield from _once_each("Webhooks, counted by id", (body for _, body in arrived), queued)
    yield from _once_each("Bodies of a webhook id", (key for key, _ in arrived), (key for key, _ in arrived))
    events = [json.loads(body) for _, body in arrived]
    for kind, field, wanted in [
        ("pause.release_requested", "pause", traffic.pauses.values()),
        ("clock.breached", "case", traffic.overdue),
    ]:
        yield from _once_each(kind, (event["data"][field] for event in events if event["type"] == kind), wanted)


def _cases(traffic):
    cluster = traffic.cluster
    yield from (f"A step failed: {cause}" for (cause,) in cluster.rows("SELECT cause FROM processes_incident"))
    idle = """
        SELECT subject_kind, subject_id FROM processes_instance i
        WHERE status = 'stuck' OR status = 'running' AND next_timer_at IS NULL
            AND NOT EXISTS (SELECT FROM processes_task WHERE instance_id = i.id AND status = 'open')
        UNION SELECT 'case', id FROM cases_case c WHERE status = 'open' AND NOT EXISTS (
            SELECT FROM processes_instance WHERE (subject_kind, subject_id, status) = ('case', c.id, 'running')
        )
    """
    yield from (f"Nothing will move {kind} {pk} on" for kind, pk in cluster.rows(idle))
    closed = cluster.rows("SELECT reference FROM cases_case WHERE status = 'closed'")
    yield from _once_each("Closed cases", (reference for (reference,) in closed), traffic.closed)
    yield from _once_each("Completed tasks", (case for case, _ in _entries(cluster, "task.completed")), traffic.closed)


def _files(traffic):
    cluster = traffic.cluster
    for route, content in traffic.files.items():
        if traffic.ask("analyst", route).content != content:
            yield f"{route} is not what was uploaded"
    disk = cluster.folder / "disk"
    stored = {str(path.relative_to(disk)) for path in disk.rglob("*") if path.is_file()}
    recorded = {key for (key,) in cluster.rows("SELECT storage_key FROM evidence_evidencefile")}
    noted = {unquote(note.name.partition("+")[2]) for note in (cluster.home / "unrecorded").iterdir()}
    yield from (f"Retention would never find {key}" for key in stored - recorded - noted)


def _trail(traffic):
    if (done := traffic.cluster.run("verify")).returncode:
        yield f"casework verify: {done.stdout}{done.stderr}"


def _answers(traffic):
    if errors := [status for status in traffic.retries if status not in (503, "no answer")]:
        yield f"Answers that do not say to try again: {dict(Counter(errors))}"
