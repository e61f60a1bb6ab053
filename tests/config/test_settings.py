import runpy

import pytest

from casework.config.celery import app
from casework.embedded.home import StartupError
from tests.installation import CHECKOUT


def read(monkeypatch, module, **variables):
    for name, value in variables.items():
        monkeypatch.setenv(f"CASEWORK_{name}", value)
    return runpy.run_path(str(CHECKOUT / "casework" / f"{module}.py"))


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        ("config/settings/bank", "TIME_ZONE", "Sydney"),
        ("config/settings/bank", "TIME_ZONE", "Australia"),
        ("config/settings/bank", "COUNTRY", "Australia"),
        ("config/settings/bank", "COUNTRY", "ZZ"),
        ("config/settings/bank", "STATE", "NWS"),
        ("config/settings/bank", "CURRENCY", "$"),
        ("config/settings/servers", "DEBUG", "ture"),
        ("outbox/settings", "WEBHOOKS_ALLOW_HTTP", "ture"),
    ],
)
def test_a_mistyped_setting_is_named(monkeypatch, module, name, value):
    with pytest.raises(StartupError, match=f"CASEWORK_{name}"):
        read(monkeypatch, module, **{name: value})


def test_the_banks_codes_may_be_in_lower_case_and_an_empty_setting_is_unset(monkeypatch):
    found = read(monkeypatch, "config/settings/bank", COUNTRY="nz", CURRENCY="nzd", TIME_ZONE="")
    names = ("HOME_COUNTRY", "HOME_STATE", "BASE_CURRENCY", "TIME_ZONE")
    assert [found[name] for name in names] == ["NZ", "", "NZD", "Australia/Sydney"]


def test_every_scheduled_task_exists_and_only_timers_and_messages_share_the_quick_queue(settings):
    app.loader.import_default_modules()
    scheduled = {entry["task"] for entry in settings.CELERY_BEAT_SCHEDULE.values()}
    quick = {name for name in app.tasks if app.amqp.router.route({}, name)["queue"].name == "quick"}
    assert scheduled <= set(app.tasks)
    assert {name.rpartition(".")[2] for name in quick} == {"fire_timers", "send_messages"}
