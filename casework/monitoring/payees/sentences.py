"""How the audit entries of tracing a mule's payers read."""

from casework.audit.queries import Describer
from casework.common import wording

SENTENCES: dict[str, str | Describer] = {
    "payers.traced": lambda data: (
        f"Account {data['account']} is a biller's, so its other payers got no alert"
        if data["passed_over"]
        else f"Raised alerts on {wording.counted(data['alerted'], 'other customer')} who paid account {data['account']}"
        + (", and left out the rest" if data["cut_short"] else "")
    ),
    "payers.cleared_earlier": "Account {account}, which a payment of this case reached, was confirmed as a mule's",
    "payers.reversed": "The finding behind alert {alert} was taken back: the account is no longer confirmed",
    "payers.confirmed_again": "The account of alert {alert} was again confirmed as a mule's",
}
