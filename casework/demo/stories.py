"""Giving each story of fixtures/demo/stories.toml a customer, a time and staff."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, time, timedelta
from functools import partial
from random import Random
from typing import NamedTuple

from django.utils import timezone

from casework.access.models import User
from casework.cases.arrivals import receive_alerts
from casework.cases.models import Alert, Case
from casework.demo import fixtures, plots
from casework.demo.accounts import Account
from casework.demo.desk import Desk
from casework.demo.fixtures import Data, span
from casework.ledger.models import Customer

Staff = Mapping[str, Sequence[User]]
# Something that happens, with its time.
Scene = tuple[datetime, Callable[[], object]]


class Mule(NamedTuple):
    account: Account
    # When the alert on them is raised.
    at: datetime


@dataclass
class Script:
    """What is to happen, and when."""

    scenes: list[Scene] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
    # When each late event arrives, by its id.
    late: dict[str, datetime] = field(default_factory=dict)
    # When a case closes as scam or fraud.
    losses: list[datetime] = field(default_factory=list)
    mules: list[Mule] = field(default_factory=list)
    # The customers to whom no story happens.
    spare: list[Account] = field(default_factory=list)


def write_script(accounts: list[Account], staff: Staff, random: Random, now: datetime) -> Script:
    """Also adds the records behind the alerts to the accounts."""
    script = Script()
    free = accounts[fixtures.read("words")["without_story"] :]
    random.shuffle(free)
    # Those that need a certain kind of customer choose first.
    for story in sorted(_tellings(), key=lambda story: "segment" not in story):
        account, at = _cast(story, free, random), _beginning(story, random, now)
        team = {role: random.choice(people) for role, people in staff.items()}
        for step in story["steps"]:
            at += span(step.get("after", ""))
            if "alert" in step:
                staged = plots.stage(step["alert"], account, raised_at=at, random=random)
                script.alerts.append(staged.alert)
                script.late |= staged.late
                script.scenes.append((at, partial(receive_alerts, [staged.alert], actor=team["integration"])))
            else:
                script.scenes.append((at, partial(_work, step, account.customer, team[step.get("by", "analyst")])))
            if step.get("outcome") in ("scam", "fraud"):
                script.losses.append(at)
            if step.get("outcome") == "mule":
                script.mules.append(Mule(account, script.alerts[-1].raised_at))
    script.spare = free
    script.alerts.sort(key=lambda alert: alert.raised_at)
    for number, alert in enumerate(script.alerts, start=50_001):
        alert.alert_id = f"DEMO-{number}"
    return script


def _tellings() -> Iterator[Data]:
    return (story for story in fixtures.read("stories")["stories"] for _ in range(story.get("times", 1)))


def _cast(story: Data, free: list[Account], random: Random) -> Account:
    if story.get("unknown_customer"):
        # It is not among the bank's accounts, so none of its records are ever loaded.
        return Account(Customer(customer_id=f"C-{random.randint(90_000, 99_999)}"), random)
    segments = [story["segment"]] if "segment" in story else ["Everyday", "Retired"]
    account = next(account for account in free if account.customer.segment in segments)
    free.remove(account)
    return account


def _beginning(story: Data, random: Random, now: datetime) -> datetime:
    if "ago" in story:
        return now - span(story["ago"])
    days_ago = random.randint(2, fixtures.read("stories")["weeks"] * 7)
    day = timezone.localdate(now) - timedelta(days=1 if story.get("yesterday") else days_ago)
    clock = time.fromisoformat(story["at"]) if "at" in story else time(random.randint(8, 16))
    start = datetime.combine(day, clock, timezone.get_default_timezone())
    return start.astimezone(UTC) + timedelta(seconds=random.randrange(3600))


def _work(step: Data, customer: Customer, person: User) -> None:
    desk = Desk(person, Case.objects.get(customer_id=customer.customer_id, status=Case.Status.OPEN))
    getattr(desk, step["do"])(**{key: value for key, value in step.items() if key not in ("after", "by", "do")})
