import re

from casework.studio.comparing import compare
from tests import bank


def changes(name, *edits):
    difference = compare(name.partition(".")[2], bank.edited(name), bank.edited(name, *edits, examples=True))
    return [(change.how, change.title, *change.details) for change in difference.changes]


def swapped(name, tag, first, second):
    text = bank.edited(name).decode()
    one, other = (re.search(rf'<{tag} id="{each}".*?</{tag}>', text, re.DOTALL)[0] for each in (first, second))
    return (one, "@@"), (other, one), ("@@", other)


def test_renaming_a_step_changes_that_step_alone_and_flags_it_in_the_picture():
    edit = ('name="Decide the case"', 'name="Weigh &lt;it&gt;"')
    assert changes("case.bpmn", edit) == [
        ("changed", "User task “Weigh <it>”", ("Name", "Decide the case", "Weigh <it>"))
    ]
    picture = compare("bpmn", bank.edited("case.bpmn"), bank.edited("case.bpmn", edit)).shown["after"]
    assert 'class="bpmn-changed" data-element="analyst_decide"' in picture and "<it>" not in picture


def test_what_no_picture_shows_is_told_in_words():
    assert changes("case.bpmn", ("=tier = 0 and", "=tier = 9 and"))[0][2][0] == "Condition"
    assert changes("case.bpmn", ('name="outcome">legitimate<', 'name="outcome">scam<'))[0][2:] == (
        ("Input outcome", "legitimate", "scam"),
    )
    assert {change[2] for change in changes("case.bpmn", ('name="Lead"', 'name="Analyst"'))} == {
        ("Lane", "Lead", "Analyst")
    }
    order = swapped("case.bpmn", "bpmn:sequenceFlow", "needs__call", "needs__close_automatically")
    assert [change[2][0] for change in changes("case.bpmn", *order)] == ["Order of its ways out"]


def test_a_changed_layout_is_no_change():
    assert changes("case.bpmn", ('<dc:Bounds x="', '<dc:Bounds x="1')) == []


def test_a_tables_moved_row_changed_column_and_weakened_example_all_show():
    ((how, _, place),) = changes("tier.dmn", *swapped("tier.dmn", "rule", "large", "overseas"))
    assert (how, place[0]) == ("moved", "Place")
    assert changes("tier.dmn", ("<text>overseas<", "<text>legal_risk<"))[0][2][0] == "Column Payee overseas"
    weaker = bank.edited("tier.dmn", ('name="tier" value="0"', 'name="tier" value="1"'), examples=True)
    assert compare("dmn", bank.edited("tier.dmn"), weaker).shown["weakened"] == 1


def test_a_letter_differs_word_by_word():
    before = b"id: a\nname: A\nsubject: S\n\nWe will write in 30 days."
    words = compare("txt", before, before.replace(b"30", b"21")).shown["words"]
    assert [(how, text) for how, text in words if how] == [("removed", "30 "), ("added", "21 ")]
