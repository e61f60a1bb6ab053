"""The one way in for agents. A visit checks access, runs in one transaction, and is on record however it ends."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

from casework.access.models import User
from casework.access.roles import Role
from casework.agents.masking import Mask
from casework.agents.models import Edition, Transcript
from casework.agents.rights import ACCESS, Rights
from casework.audit import services as audit
from casework.cases.models import Case
from casework.common import bulk, writes
from casework.common.errors import Conflict, NotAllowed, NotFound, Refused
from casework.common.jsontext import canonical
from casework.processes.policy import Policy

SERVED, REFUSED, WROTE = "agent.served", "agent.refused", "agent.wrote"
FAILED = "Casework could not do this, and changed nothing. The cause is in its log."
_REFERENCE = re.compile(r"[A-Z]{1,6}-\d{1,9}")


def digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()


def _keep(text: str, case: Case | None) -> str:
    Transcript.objects.bulk_create([Transcript(case=case, sha256=digest(text), text=text)], ignore_conflicts=True)
    return digest(text)


def _as_text(asked: Any) -> str:
    """Whatever a caller sent, even if it is not fit to be stored."""
    text = json.dumps(asked, sort_keys=True, ensure_ascii=False, default=lambda each: getattr(each, "__dict__", "?"))
    return text.encode(errors="replace").decode()


def _named(reference: object) -> str:
    return found[0] if (found := _REFERENCE.fullmatch(str(reference).strip().upper())) else ""


@dataclass
class Visit:
    rights: Rights
    tool: str
    asked: Any
    _case: Case | None = None
    is_recorded: bool = field(default=False, init=False)

    @property
    def case(self) -> Case:
        """Locked until the visit ends."""
        if self._case is None:
            raise Refused("Give the reference of a case, from list_cases.")
        return self._case

    @property
    def reference(self) -> str | None:
        return self._case.reference if self._case else None

    def mask(self, context: str) -> Mask:
        return Mask(self.case, shown=self.rights.shows_personal(context))

    def require_writing(self, context: str, *, even_closed: bool = False) -> None:
        self.rights.require("write", context)
        self.rights.require_working(self.case)
        if self.case.merged_into:
            raise Conflict(f"{self.case} was merged into {self.case.merged_into}. Work on that one.")
        if not (self.case.is_open or even_closed):
            raise Conflict(f"{self.case} is closed. It still takes a note or Feedback.")

    def version_of(self, name: str, content: Any, *, shared: bool = False) -> int:
        """The same as last time for the same content, and otherwise one more. `shared` is for all cases alike."""
        if shared:
            bulk.lock_names("edition", [name])
        hashed, case = digest(canonical(content)), None if shared else self.case
        edition, _ = Edition.objects.get_or_create(case=case, name=name, defaults={"version": 1, "sha256": hashed})
        if edition.sha256 != hashed:
            edition.version, edition.sha256 = edition.version + 1, hashed
            edition.save()
        return edition.version

    def serve(self, content: Any, *, version: int | None, shared: bool = False, **about: Any) -> str:
        """Put on record what the agent gets, and return its hash. What is `shared` holds no customer's data."""
        hashed = _keep(canonical(content), None if shared else self._case)
        asked = _keep(_as_text(self.asked), self._case) if self._case else None
        self._record(SERVED, version=version, sha256=hashed, asked_sha256=asked, **about)
        return hashed

    def refuse(self, reference: object, message: str) -> None:
        """A case that exists hears of it, even if it is outside the agent's queues."""
        cases = Case.objects.filter(reference=_named(reference), retired=False)
        self._case = next(iter(Case.lock(list(cases.values_list("pk", flat=True)))), None)
        # It may be an identity answer that was refused, and those are never kept.
        asked = _keep(Mask(self._case, shown=True).text(_as_text(self.asked)), self._case) if self._case else None
        self._record(REFUSED, reason=message, version=None, sha256=_keep(message, self._case), asked_sha256=asked)

    def _record(self, action: str, **what: Any) -> None:
        account = self.rights.account
        who = {"agent_role": self.rights.role, "access": self.rights.policy.citation(ACCESS)}
        chain = self._case.chain if self._case else account.chain
        audit.record(chain, action, actor=account, role=Role.AGENT, tool=self.tool, **who, **what)
        self.is_recorded = True


def _lock(reference: str, rights: Rights) -> Case:
    cases = rights.cases().filter(reference=_named(reference))
    locked = Case.lock(list(cases.values_list("pk", flat=True)))
    # Again, since it may have been moved to another queue while this waited for the lock.
    if not locked or not cases.exists():
        raise NotFound("There is no such case in your queues. Take a reference from list_cases.")
    # An integration account lists cases too, but may not read their notes and interviews.
    rights.require_of_person("cases.view")
    return locked[0]


@contextmanager
def visiting(tool: str, *, actor: User, reference: str | None = None, **asked: Any) -> Iterator[Visit]:
    """The block must call `serve`. Enter it outside any transaction, or a refusal's entry shares that one's fate."""
    visit = Visit(Rights(actor, Policy()), tool, asked)
    try:
        with writes.batch():
            if not actor.is_active:
                raise NotAllowed("This account is deactivated.")
            visit._case = None if reference is None else _lock(reference, visit.rights)
            yield visit
            assert visit.is_recorded, f"{tool} left no record"
    except Exception as error:
        message = str(error) if isinstance(error, Refused) else FAILED
        record_refusal(tool, message, actor=actor, reference=reference, asked=asked)
        raise


@writes.batch()
def record_refusal(tool: str, message: str, *, actor: User, reference: object = None, asked: Any = None) -> None:
    Visit(Rights(actor, Policy()), tool, asked).refuse(reference, message)
