"""Every page and API route, tried as every role: in the queue of the records, in another queue, and signed out."""

from copy import deepcopy

import pytest
from django.contrib import messages
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test import Client
from django.urls import get_resolver, reverse
from rest_framework.test import APIClient

from casework.access.roles import Role
from casework.audit.models import Entry
from tests import bank
from tests.permissions import world
from tests.permissions.routes import PUBLIC, READERS, SYSTEM, TRIES


def routes(patterns, namespace=""):
    for pattern in patterns:
        if hasattr(pattern, "url_patterns"):
            yield from routes(pattern.url_patterns, namespace + (f"{pattern.namespace}:" if pattern.namespace else ""))
        else:
            methods = set(getattr(pattern.callback, "actions", ())) - {"head"}
            yield from ((f"{namespace}{pattern.name}", method) for method in methods or [None])


def test_every_route_is_tried():
    tried = {(each.name, method) for each in TRIES for method in (each.method, None)}
    assert [
        route for route in routes(get_resolver().url_patterns) if route not in tried and route[0] not in PUBLIC
    ] == []


def filled(value, values):
    if isinstance(value, list):
        return [filled(part, values) for part in value]
    if isinstance(value, bytes):
        return SimpleUploadedFile("note.txt", value)
    return value.format_map(values) if isinstance(value, str) else value


def count_entries():
    # Without the ORM, because this is asked twice for every request.
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT count(*) FROM {Entry._meta.db_table}")
        return cursor.fetchone()


def attempt(each, values, browser, api):
    """Whether the request got through, whether it changed anything, and what it showed. Nothing of it is kept."""
    address = reverse(each.name, args=[filled(argument, values) for argument in each.args])
    body, options = {name: filled(value, values) for name, value in each.body.items()}, {}
    client = api if address.startswith(("/api/", "/metrics")) else browser
    if client is api and any(isinstance(value, bytes) for value in each.body.values()):
        options["format"] = "multipart"
    cookies, entries = deepcopy(client.cookies), count_entries()
    with transaction.atomic():
        answer = getattr(client, each.method)(address, body, **options)
        shown = b"".join(answer).decode(errors="replace")
        changed = count_entries() != entries
        transaction.set_rollback(True)
    client.cookies = cookies
    told = list(messages.get_messages(answer.wsgi_request))
    to_sign_in = "/login/" in answer.get("Location", "") or (each.name == "admin:logout" and answer.status_code == 302)
    refused = answer.status_code >= 400 or to_sign_in or any(message.level == messages.ERROR for message in told)
    return not refused, changed, f"{shown} {answer.headers} {[str(message) for message in told]}"


@pytest.mark.django_db
def test_each_role_gets_through_its_own_routes_and_sees_nothing_of_another_queue(unrendered, model):
    people = [(role, queue, bank.person(role, queues=[queue])) for role in Role.values for queue in ("Scams", "Cards")]
    values, faults = world.build(), []
    doors = [(role, queue, bank.browser_of(person), bank.api_of(person)) for role, queue, person in people]
    stranger = APIClient()
    stranger.default_format = "json"
    for role, queue, browser, api in [*doors, ("signed out", "", Client(), stranger)]:
        for each in TRIES:
            inside = queue == "Scams"
            # Whoever is refused in the records' own queue gains nothing by being in another.
            if queue == "Cards" and role not in each.roles:
                continue
            through, changed, shown = attempt(each, values, browser, api)
            expected = role in each.roles and (inside or not each.of_queue)
            what = f"{role} in {queue}: {each.method} {each.name}"
            if through != expected:
                faults.append(f"{what} {'got through' if through else 'was refused'}")
            if changed and not expected:
                faults.append(f"{what} changed something")
            named = values["case"] in shown and "{case}" not in str(each) and "{chain}" not in str(each)
            marked = world.MARK in shown.lower() and world.MARK not in str(each)
            if (named or marked) and not (inside and role in READERS | SYSTEM):
                faults.append(f"{what} leaked")
    assert not faults, "\n".join(faults)
