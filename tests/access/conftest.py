import re

import pyotp
import pytest
from django.test import Client
from django.urls import reverse

from casework.access import services
from casework.audit.queries import describe, trail
from tests import bank


def is_in(client):
    return client.get(reverse("admin:password_change_done")).status_code == 200


def told(chain):
    return [describe(entry) for entry in trail(chain)]


class Local:
    """Someone with a password, and an app once `set_up` has run."""

    def __init__(self, role="analyst", name="sam"):
        self.user = bank.person(role, name=name)
        self.password = services.reset_password(user=self.user, actor=None)

    def try_password(self, password=None, *, client=None, **more):
        typed = {"username": self.user.username, "password": password or self.password}
        return (client or Client()).post(reverse("admin:login"), typed | more)

    def browser(self):
        return self.try_password().client

    def read_key(self, page):
        self.app = pyotp.TOTP(re.search(r"<code>([A-Z2-7]{32})</code>", page.text)[1])

    def set_up(self):
        browser, address = self.browser(), reverse("account:authenticator")
        self.read_key(browser.get(address))
        shown = browser.post(address, {"code": self.app.now(), "password": self.password}).text
        self.recovery = re.findall(r"<code>(.*?)</code>", shown)
        return browser

    def try_code(self, code):
        return self.browser().post(reverse("sign_in:code"), {"code": code})


@pytest.fixture
def sam(db, clock):
    return Local()


@pytest.fixture
def administrator(db):
    return bank.browser_of(bank.person("admin"))


def page_of(user):
    return reverse("admin:access_user_page", args=[user.pk])
