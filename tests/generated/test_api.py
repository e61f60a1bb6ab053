"""Schemathesis over every operation of the OpenAPI document, in this process, against the WSGI application.

Nothing leaves the process: no worker runs, so no webhook or e-mail is sent, and each request is rolled back.
"""

import re
from collections import defaultdict
from traceback import extract_tb

import pytest
from django.core import signals
from django.core.handlers.wsgi import WSGIHandler
from django.db import close_old_connections
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from casework.access.models import User
from casework.access.tokens import issue_token
from tests import bank
from tests.generated import profile
from tests.permissions import world
from tests.permissions.routes import TRIES
from tests.permissions.test_routes import filled

DOCUMENT = "/api/v1/schema/"
# Those who get furthest come first.
ROLES = ["compliance", "lead", "auditor", "complaints", "integration", "frontline", "analyst", "admin", "agent"]
# What a schema allows, or nearly, and a database or a date does not.
AWKWARD = [
    *("\0", "a\ud800", "", " ", "²", "9" * 40, "x" * 3000, "NaN", "1e999", "-1", "0001-01-01", "9999-12-31"),
    *("0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-12:00", 2**31, 2**63, -(2**63), 1e308, None, [], {}, ["\0"]),
]


@pytest.fixture
def records(db, unrendered, model):
    return world.build()


@pytest.fixture
def application(records, settings):
    """A fault is raised, and a request leaves the connection open. After `records`, whose client would undo that."""
    settings.DEBUG_PROPAGATE_EXCEPTIONS = True
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield WSGIHandler()
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


def known_requests(operations, values):
    """For each operation, the requests that the table of permissions knows to get through: roles, path and body."""
    known = defaultdict(list)
    # So that cases/bulk/ is not taken for a case.
    operations = sorted(operations, key=lambda operation: operation.path.count("{"))
    for each in TRIES:
        address = reverse(each.name, args=[filled(argument, values) for argument in each.args])
        for operation in operations if address.startswith("/api/") else ():
            found = re.fullmatch(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", operation.path), address)
            if found and operation.method.lower() == each.method:
                body = {name: filled(value, values) for name, value in each.body.items() if type(value) is not bytes}
                roles = [role for role in ROLES if role in each.roles] or ["auditor"]
                known[operation.label].append((roles, found.groupdict(), body))
                break
    return known


def ground(case, path, sound, dice):
    """Point a generated request at real records, and mostly keep its sound parts, so that it gets past the door."""
    if dice.random() < 0.9:
        case.path_parameters = path
    has_json = case.media_type == "application/json"
    part = case.body if has_json else case.query
    if not isinstance(part, dict) or (case.method != "GET" and not has_json):
        return
    names = sorted({*part, *sound, *(each.name for each in case.operation.query if not has_json)})
    if dice.random() < 0.8:
        part = sound | {name: value for name, value in part.items() if dice.random() < 0.3}
    if names and dice.random() < 0.5:
        awkward = dice.choice(AWKWARD)
        part[dice.choice(names)] = awkward if has_json else str(awkward).encode(errors="replace").decode()
    if has_json:
        case.body = part
    else:
        case.query = part


def test_no_request_gives_a_server_error(application, records):
    # Here, because importing it takes a second, which the other tests need not pay.
    import schemathesis

    schema = schemathesis.openapi.from_wsgi(f"{DOCUMENT}?format=json", application)
    operations = [result.ok() for result in schema.get_all_operations()]
    known = known_requests(operations, records)
    # The world's own auditor, because a ZIP is only for the person who asked for it.
    people = {role: bank.person(role) for role in ROLES} | {"auditor": User.objects.filter(roles=["auditor"])[0]}
    tokens = {role: issue_token(user=person, actor=None) for role, person in people.items()}
    modes = list(schemathesis.GenerationMode) if profile.IS_LONG else [schemathesis.GenerationMode.POSITIVE]
    served, faults = set(), []

    def exercise(operation):
        @profile.examples(2)
        @given(st.one_of(*map(operation.as_strategy, modes)), st.randoms(use_true_random=True))
        def send(case, dice):
            dice.seed(f"{dice.random()} {operation.label}")
            roles, path, sound = dice.choice(known[operation.label])
            ground(case, path, sound, dice)
            role = dice.choice([roles[0], roles[0], *roles[:3]])
            try:
                with profile.rolled_back(), profile.must_end():
                    answer = case.call(headers={"Authorization": f"Bearer {tokens[role]}"})
                    assert answer.status_code < 500, answer.text
            except Exception as error:
                request = f"{role}: {operation.label} {case.path_parameters!a} {case.query!a} {case.body!a}"
                ours = [frame for frame in extract_tb(error.__traceback__) if "/casework/" in frame.filename]
                faults.append(f"{error!a:.200} at {ours[-1:]}\n  {request:.1000}")
            else:
                served.update([operation.label] if answer.status_code < 300 else [])

        send()

    # The document itself was served above, and takes seconds each time.
    for operation in (each for each in operations if each.path != DOCUMENT):
        exercise(operation)
    print(f"{len(served)} of {len(operations)} operations served a request.")
    assert not faults, "\n".join(faults)
    assert len(served) > len(operations) * 2 / 3
