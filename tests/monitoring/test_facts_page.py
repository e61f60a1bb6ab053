import re
from pathlib import Path

from casework.monitoring.facts import catalogue, customer, network, querying, rings
from tests.monitoring import reference

PAGE = (Path(__file__).parents[2] / "docs" / "monitoring-facts.md").read_text()


def test_the_manual_names_every_fact():
    names = {
        part
        for stem, (term, _) in catalogue.TERMS.items()
        for part in ([f"{stem}_W"] if term.has_window else re.split("(?<=_since_)", stem))
    }
    assert names - set(re.findall(r"`(\w+)`", PAGE)) == set()


def test_the_manual_has_a_row_for_every_shipped_rule():
    assert set(re.findall(r"^\| ((?:MON|RUL)-\w+) \|", PAGE, re.MULTILINE)) == set(reference.RULES)


def test_the_manual_states_the_caps():
    for words, cap in (
        ("payments in a window", customer.MOST_ROWS),
        ("staff's openings", network.MOST_ALIKE),
        ("followed through it", rings.HUB_RECEIPTS),
        ("names in an alert", querying.MOST_BEHIND),
    ):
        assert f"{words} | {cap:,} |" in PAGE
