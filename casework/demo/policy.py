"""A change of policy that awaits approval in the demo bank, with its back-test."""

from casework.demo.stories import Staff
from casework.processes.policy import Policy
from casework.studio import drafts
from casework.studio.backtests.services import request_backtest


def propose_a_change(staff: Staff) -> None:
    """The second compliance officer makes it, so that the first can approve it."""
    officer = staff["compliance"][1]
    draft = drafts.open_version(version_id=Policy().versions["call_or_skip"].id, actor=officer)
    content = draft.file.replace(b'"row_16_change_verified"><text>true', b'"row_16_change_verified"><text>-')
    content = content.replace(b'"row_16_amount"><text>-', b'"row_16_amount"><text>&lt; 50000')
    draft = drafts.save_draft(draft_id=draft.pk, content=content, revision=draft.revision, actor=officer)
    request_backtest(content=content, actor=officer)
    reason = "Suppliers change their bank details all the time, and the calls annoy businesses. Call only from $50,000."
    drafts.propose_draft(draft_id=draft.pk, revision=draft.revision, reason=reason, actor=officer)
