"""An invented bank's systems and staff at work over the API. They retry as the manual says, and note each answer."""

import json
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import count

import httpx

from tests.bank import SKIP
from tests.installation import CHECKOUT, PATIENCE_SECONDS

_SET_UP = """
import json, sys
sys.path.append({checkout!r})
from casework.access import tokens as access
from casework.outbox import endpoints
from tests import bank
bank.publish("thresholds.dmn", ('"short_delay_time_out_value"><text>"1 hour"', '"short_delay_time_out_value"><text>"2 seconds"'))
endpoints.add_endpoint(url={url!r}, actor=None)
roles = ("integration", "analyst")
print(json.dumps({{role: access.issue_token(user=bank.person(role), actor=None) for role in roles}}))
"""  # noqa: E501
_CLIENTS = 3
_REST_SECONDS = 0.4


class Traffic:
    """Each story has a customer of its own. What was acknowledged is kept here, to be looked for afterwards."""

    def __init__(self, cluster, receiver):
        self.cluster, self.receiver = cluster, receiver
        done = cluster.run("shell", "-v0", "-c", _SET_UP.format(checkout=str(CHECKOUT), url=receiver.url))
        assert done.returncode == 0, done.stderr
        self._tokens = json.loads(done.stdout)
        self._http = httpx.Client(trust_env=False, timeout=60, limits=httpx.Limits(max_keepalive_connections=0))
        self._numbers, self._turns, self._clients = count(), count(), []
        self.alerts, self.closed, self.overdue, self.monitored, self.pauses, self.files = {}, [], [], [], {}, {}
        self.stories, self.retries = [], []

    def ask(self, role, route, *, wanted=(200, 201), final=None, **body):
        """Try the web servers in turn, until one gives an answer that is no failure of its own, or says `final`."""
        deadline, headers = time.monotonic() + PATIENCE_SECONDS, {"Authorization": f"Bearer {self._tokens[role]}"}
        while time.monotonic() < deadline:
            if address := self.cluster.of("web")[next(self._turns) % 2].address:
                try:
                    url = f"http://{address}/api/v1/{route}"
                    answer = self._http.request("POST" if body else "GET", url, headers=headers, **body)
                except httpx.TransportError:
                    self.retries.append("no answer")
                else:
                    if answer.status_code < 500 or (final and final in answer.text):
                        assert answer.status_code in wanted, f"{route}: {answer.status_code} {answer.text}"
                        return answer
                    self.retries.append(answer.status_code)
            time.sleep(0.15)
        raise AssertionError(f"{route} was never answered")

    def _alert(self, name, **fields):
        alert = {"alert_id": f"A-{name}", "customer_id": name, "rule_id": "RUL-TX901"} | fields
        self.ask("integration", "alerts/", json=alert)
        self.alerts[alert["alert_id"]] = case = self.ask("analyst", f"alerts/{alert['alert_id']}/").json()["case"]
        return case

    def an_analyst_adds_a_file_and_closes_a_case(self, name):
        case, content = self._alert(name, **SKIP), f"An invented statement of {name}.".encode()
        (file,) = self.ask("analyst", f"cases/{case}/files/", files={"files": ("a.txt", content)}).json()["results"]
        self.files[f"cases/{case}/files/{file['id']}/download/"] = content
        (task,) = self.ask("analyst", f"tasks/?case={case}").json()["results"]
        answers = {"outcome": "legitimate", "note": "Their own rent."}
        # If only the answer to an earlier try was lost, the task is done already.
        self.ask("analyst", f"tasks/{task['id']}/complete/", json=answers, wanted=(200, 404, 409))
        self.closed.append(case)

    def a_call_clock_runs_out(self, name):
        raised_at = datetime.now(UTC) - timedelta(minutes=30, seconds=-2)
        self.overdue.append(self._alert(name, raised_at=raised_at.isoformat()))

    def a_payment_waits_out_a_short_delay(self, name):
        payment = {"transaction_id": f"T-{name}", "customer_id": name, "amount": "7500", "payee_name": f"Payee {name}"}
        asked = {"stage": "payment", "transaction": payment}
        self.pauses[name] = self.ask("integration", "assessments/", json=asked).json()["pause"]

    def a_payment_sets_off_a_rule(self, name):
        payment = {"transaction_id": f"T-{name}", "customer_id": name, "amount": "9500", "direction": "out"}
        payment |= {"occurred_at": datetime.now(UTC).isoformat(), "payee_name": f"Yield {name}"}
        self.ask("integration", "transactions/", json=payment | {"payee_type": "investment"})
        self.monitored.append(name)

    def tell(self, story):
        story(f"K-{next(self._numbers)}")
        self.stories.append(story.__name__)

    @contextmanager
    def flowing(self, seed):
        """Stories go on for the length of the block. Those that were begun are then finished."""
        ending = threading.Event()
        stories = [
            self.an_analyst_adds_a_file_and_closes_a_case,
            self.a_call_clock_runs_out,
            self.a_payment_waits_out_a_short_delay,
            self.a_payment_sets_off_a_rule,
        ]

        def client(chance):
            while not ending.is_set():
                for story in chance.sample(stories, len(stories)):
                    if not ending.wait(chance.uniform(0, 2 * _REST_SECONDS)):
                        self.tell(story)

        with ThreadPoolExecutor(_CLIENTS) as pool:
            self._clients = [pool.submit(client, random.Random(f"{seed} {each}")) for each in range(_CLIENTS)]
            try:
                yield
            finally:
                ending.set()
        self.told()

    def told(self):
        """How many stories have ended. Raises whatever stopped a client."""
        for client in self._clients:
            if client.done():
                client.result()
        return len(self.stories)

    def webhooks(self):
        """Each whole message that arrived, as (id, body), with how often it did."""
        whole = [(head, body) for head, body in self.receiver.requests if len(body) == int(head["Content-Length"])]
        return Counter((head["webhook-id"], body.decode()) for head, body in whole)
