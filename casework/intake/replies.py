"""Other banks' replies to recalls. They are ISO 20022 messages and not rows, but are counted as any load is."""

from casework.access.models import User
from casework.intake.problems import Problem
from casework.intake.results import Result
from casework.recalls import replies
from casework.recalls.models import Reply
from casework.recalls.reading import MAX_BYTES, Unreadable

NAME, LABEL = "replies", "Replies to recalls"
# One more than is allowed, so that too large a file shows itself.
READ_BYTES = MAX_BYTES + 1


def load(
    *, content: bytes, name: str, encoding: str = "", actor: User | None, rehearsed: set[str] | None = None
) -> tuple[Result, list[Reply]]:
    """A reply that waits for a person is stored, with a warning. With `rehearsed`, a dry run's memory, only count."""
    result = Result()
    try:
        if rehearsed is None:
            received = replies.receive(content=content, name=name, encoding=encoding, actor=actor)
        else:
            received = replies.rehearse(content=content, encoding=encoding, seen=rehearsed)
    except Unreadable as error:
        result.reject(Problem(None, "", str(error)))
        return result, []
    for row, each in enumerate(received, start=1):
        result.created += each.is_new
        result.unchanged += not each.is_new
        if each.is_new and each.reply.status == Reply.Status.WAITING:
            # The reason itself may tell of a recall that the sender cannot see.
            why = each.reply.explanation if actor is None or actor.all_queues else ""
            result.warn(Problem(row, "", f"{why} It waits for a person, under Replies.".strip()))
    return result, [each.reply for each in received]
