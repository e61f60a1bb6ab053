from typing import Any

from django.core.management.base import BaseCommand, CommandError

from casework.audit.verification import verify_trail
from casework.common import wording


class Command(BaseCommand):
    help = "Check that the audit trail is intact and that the records agree with it."

    def handle(self, *args: Any, **options: Any) -> None:
        verdict = verify_trail()
        for fault in verdict.faults:
            self.stdout.write(str(fault))
        if verdict.faults:
            raise CommandError(f"The audit trail is not intact: {wording.counted(len(verdict.faults), 'fault')}.")
        self.stdout.write(f"The audit trail is intact. Chains: {verdict.chains:,}. Entries: {verdict.entries:,}.")
