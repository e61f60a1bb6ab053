"""Issuing evidence packs."""

from dataclasses import dataclass
from hashlib import sha256

from casework.access.models import User
from casework.access.permissions import PERMISSIONS, require
from casework.audit import services as audit
from casework.cases.models import Case
from casework.cases.queries import get_case
from casework.common import wording, writes
from casework.common.errors import Refused
from casework.packs.record import build_record
from casework.packs.rendering import render_pdf

AUDIENCES = ("audit",)


@dataclass(frozen=True)
class Pack:
    filename: str
    content: bytes
    sha256: str


def issue_pack(*, reference: str, audience: str = "audit", actor: User | None) -> Pack:
    """Make the case's PDF, and record its hash in the case's trail. No actor means the command line."""
    case = get_case(reference, actor)
    require(actor, "packs.issue")
    if audience not in AUDIENCES:
        raise Refused(f"The audience must be {wording.listed(AUDIENCES, last='or')}.")
    role = next((role.value for role in PERMISSIONS["packs.issue"] if actor and role in actor.held_roles), "")
    # The case stands still while it is read, but work on it goes on while the pages are laid out.
    with writes.batch():
        record = build_record(Case.lock([case.pk])[0], audience=audience, issued_by=actor.username if actor else "")
    content = render_pdf(record)
    pack = Pack(f"{case.reference}-evidence-pack.pdf", content, sha256(content).hexdigest())
    with writes.batch():
        Case.lock([case.pk])
        audit.record(
            case.chain,
            "pack.issued",
            actor=actor,
            role=role,
            audience=audience,
            sha256=pack.sha256,
            head=record["trail"]["head"],
        )
    return pack
