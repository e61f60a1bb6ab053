"""How a recall's audit entries read."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from casework.audit.queries import Describer
from casework.common import wording


def _money(data: Mapping[str, Any]) -> str:
    return wording.money(abs(Decimal(data["amount"])), data["currency"])


SENTENCES: dict[str, str | Describer] = {
    "recall.started": "Recall {recall} started for payment {transaction} of {amount}",
    "recall.planned": lambda data: (
        f"{data['recall']}: {wording.uncapitalised(data['playbook'])}, by {wording.moment(data['due_at'])}"
    ),
    "recall.rail_found": "{recall}: the payment went by {rail}",
    "recall.details_given": lambda data: (
        f"{data['recall']}: " + ("only a letter can be sent" if data["letter_only"] else "gave the payment's details")
    ),
    "recall.issued": "{recall}: request issued",
    "recall.downloaded": "{recall}: camt.056 downloaded",
    "recall.sent": lambda data: f"{data['recall']}: sent {wording.uncapitalised(data['how'])}",
    "recall.not_stopped": "{recall}: the batch had already left",
    "recall.receiver_held": "{recall}: asked for a hold on the receiver's accounts, on case {mule_case}",
    "recall.chased": "{recall}: chase {number} is due",
    "recall.no_answer": "{recall}: asked, with no answer yet",
    "recall.answered": lambda data: (
        f"{data['recall']} answered: {wording.uncapitalised(data['summary'])}"
        + ("" if data["is_news"] else ". It changes nothing")
    ),
    "recall.reply_waiting": "{recall}: a reply is waiting for a person",
    "recall.reply_dismissed": lambda data: (
        f"{data['recall']}: a reply was " + ("found to be money already counted" if data["same_money"] else "dismissed")
    ),
    "recall.recovered": lambda data: (
        f"{data['recall']}: {_money(data)} came back, by {'pacs.004' if data['source'] == 'return' else 'receipt'}"
    ),
    "recall.stopped": lambda data: f"{data['recall']}: {_money(data)} stopped before the batch left",
    "recall.reversed": lambda data: f"{data['recall']}: the record of {_money(data)} was reversed",
    "recall.pressed_on": "{recall}: decided to go on chasing",
    "recall.given_up": "{recall} closed with money still out",
    "recall.withdrawn": "{recall} withdrawn, as the payment is judged genuine",
    "recall.undone": "{recall}: what had been done is put right",
    "recall.resumed": "{recall} started again, as the payment is again judged scam or fraud",
    "recall.listing_decided": lambda data: (
        f"{data['recall']}: {'approved' if data['approved'] else 'declined'} block-listing the payee's account"
    ),
    "payee.listed": "Account {account} joined the block list",
    "payee.unlisted": "Account {account} came off the block list",
    "device.listed": "Device {device} joined the block list",
    "device.unlisted": "Device {device} came off the block list",
    "reply.received": "Reply {reply} received. {summary}",
    "reply.attached": "Reply {reply} attached to {recall}",
    "reply.dismissed": "Reply {reply} set aside",
}
