import json
import logging
from contextvars import copy_context

import pytest
from celery import Celery
from celery.app.task import Context
from django.db import IntegrityError, transaction

from casework.access.models import User
from casework.config import celery, logs
from tests import bank

PLANTED = "Zebedee"


@pytest.fixture(params=["json", "text"])
def log(request, caplog):
    caplog.set_level("DEBUG")
    caplog.handler.setFormatter(logs.Formatter(as_json=request.param == "json"))
    return caplog


def test_a_database_error_names_its_constraint_and_no_value(db, log):
    person = bank.person("lead", name=PLANTED)
    try:
        with transaction.atomic():
            User.objects.create(username=PLANTED)
    except IntegrityError as error:
        assert PLANTED in str(error)
        logging.getLogger("casework.any").exception("%s failed: %s", person, error)
    assert PLANTED not in log.text
    for kept in (f"User {person.pk} failed", "23505", "access_user_username_key", f"{__name__}:"):
        assert kept in log.text


def test_no_text_that_a_library_fills_in_is_logged(log):
    failed = {"name": "casework.any", "id": "7", "exc": PLANTED, "args": PLANTED}
    logging.getLogger("celery.app.trace").error("Task %(name)s[%(id)s]: %(exc)s", failed)
    logging.getLogger("uvicorn").info("Request: %s %d", f"/?q={PLANTED}", 200)
    logging.getLogger("weasyprint").warning(f"No glyph in {PLANTED} on page %d", 1)
    logging.getLogger("kombu").error(ValueError(PLANTED))
    logging.getLogger("casework.any").error("Lost", exc_info=FileNotFoundError(2, PLANTED, f"{PLANTED}.pdf"))
    assert PLANTED not in log.text
    for kept in ("Task casework.any[7]", "Request: [left out] 200", "test_logs.py:", "No such file or directory"):
        assert kept in log.text


def test_a_task_logs_under_the_id_of_the_request_that_sent_it():
    app = Celery(broker="memory://", set_as_current=False)

    @app.task(name="probe", shared=False)
    def task():
        pass

    def send():
        logs.request_id.set("a" * 32)
        task.delay()

    def work(headers):
        task.request_stack.push(Context(headers))
        celery._take_the_request_id(task=task, task_id="its own")
        return json.loads(logs.Formatter(as_json=True).format(logging.makeLogRecord({"name": "casework"})))

    copy_context().run(send)
    with app.connection() as connection:
        headers = connection.default_channel.basic_get("celery").headers
    assert [copy_context().run(work, each)["request_id"] for each in (headers, {})] == ["a" * 32, "its own"]
