"""How the studio's audit entries read."""

from casework.audit.queries import Describer

SENTENCES: dict[str, str | Describer] = {
    "draft.opened": "Opened a draft of “{name}”",
    "draft.arrived": "A newer shipped “{name}” arrived as a draft",
    "draft.saved": "Saved the draft of “{name}”",
    "draft.caught_up": "Confirmed that the draft is to replace version {version}",
    "draft.proposed": "Proposed the draft as version {version}",
    "draft.discarded": "Discarded the draft of “{name}”",
    "move.started": "Began to move {count} running on older versions to version {version}: {reason}",
    "move.finished": "The move to version {version} ended: {moved} moved, {left} left untouched",
    "backtest.started": "Started a back-test of “{name}”",
    "backtest.finished": "The back-test replayed {replayed}, changed {changed} and missed {missed} scams",
}
