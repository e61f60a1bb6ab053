"""What the complaint diagram may call."""

from contextlib import suppress

from django.db import transaction

from casework.common.errors import Refused
from casework.complaints.models import Complaint
from casework.packs import services
from casework.packs.models import Audience
from casework.processes.actions import Step, action


@action(Complaint)
def freeze_pack(step: Step[Complaint]) -> None:
    """Freeze the case's record as it is now. Its pack joins the complaint's files. With no case, this does nothing."""
    complaint = step.subject
    if complaint.case is None:
        return
    pack = services.freeze(complaint.case, audience=Audience.COMPLAINTS, actor=None, copy_to=complaint.chain)

    def make() -> None:
        # Otherwise a worker does, or tries again.
        with suppress(Refused):
            services.make_if_quick(pack)

    transaction.on_commit(make, robust=True)
