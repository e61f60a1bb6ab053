import pytest
from django.urls import get_resolver, reverse

from casework.config import limits
from tests.permissions.test_routes import routes


def test_the_usual_limit_takes_a_large_banks_events_and_a_burst_on_top(settings):
    rates, share = limits.Rates(), {"bank": settings.REQUESTS_A_SECOND["api"]}
    times = sorted([number / 70 for number in range(70 * 60)] + [30] * 1900)
    assert not any(rates.wait(share, now) for now in times)


def test_a_refused_caller_is_told_how_long_to_wait_and_costs_its_neighbours_nothing():
    rates = limits.Rates()
    assert [rates.wait({"noisy": 1, "address": 2}, 0) for _ in range(50)] == [0] * 10 + [1] * 40
    assert rates.wait({"quiet": 1, "address": 2}, 0) == 0
    assert [rates.wait({"noisy": 1, "address": 2}, 1) for _ in range(2)] == [0, 1]


def test_every_route_that_takes_large_files_exists():
    assert limits._UPLOADS.keys() <= {name for name, _ in routes(get_resolver().url_patterns)}


@pytest.mark.django_db
def test_a_strangers_upload_is_not_read(client):
    large = {"CONTENT_LENGTH": str(50 * 2**20), "CONTENT_TYPE": "multipart/form-data; boundary=b"}
    answer = client.generic("POST", reverse("admin:intake_upload_add"), **large)
    assert "/login/" in answer.url and not answer.wsgi_request._read_started
