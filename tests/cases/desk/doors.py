from django.contrib.messages import get_messages

from tests import bank

QUEUE = "/admin/cases/case/"


def listed(user, **asked):
    """The cases on the person's queue page."""
    response = bank.browser_of(user).get(QUEUE, asked)
    assert response.status_code == 200
    return response.context["sheet"].rows


def told(response):
    return [str(message) for message in get_messages(response.wsgi_request)]


def post(user, case, action, **body):
    return bank.api_of(user).post(f"/api/v1/cases/{case.reference}/{action}/", body)
