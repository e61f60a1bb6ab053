import pytest
from lxml import html

from casework.config.navigation import sidebar
from tests import bank
from tests.installation import CHECKOUT

SPOKEN_ICONS = "//*[contains(@class, 'material-symbols')][not(@aria-hidden='true' or @aria-label)]/text()"


@pytest.mark.django_db
@pytest.mark.parametrize("address", ["/admin/", "/admin/intake/upload/"])
def test_the_menu_marks_the_page_and_no_icon_is_read_out_as_its_name(lead, address):
    answer = bank.browser_of(lead).get(address)
    shown = html.fromstring(answer.text)
    assert shown.xpath("//nav[@aria-label='Menu']//li/a/text()") == [
        item["title"] for group in sidebar(answer.wsgi_request) for item in group["items"]
    ]
    assert shown.xpath("//nav[@aria-label='Menu']//a[@aria-current]/@href") == [address]
    assert shown.xpath(SPOKEN_ICONS) == []


def test_no_template_has_an_icon_that_is_read_out_as_its_name():
    texts = {
        file.name: text for file in (CHECKOUT / "templates").rglob("*.html") if "-symbols" in (text := file.read_text())
    }
    assert texts and not [name for name, text in texts.items() if html.fromstring(text).xpath(SPOKEN_ICONS)]
