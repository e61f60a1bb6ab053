from casework.access.models import User
from casework.access.roles import Role
from casework.audit import services as audit
from casework.common import writes
from casework.common.errors import Conflict
from casework.processes import assignment, runtime
from casework.processes.policy import Policy
from casework.reviews import queries
from casework.reviews.models import Review


def check_may_take_over(review: Review, user: User) -> None:
    review.check_may_review(user)
    if not review.is_open:
        raise Conflict("This review is no longer open.")
    if review.owner_id not in (None, user.pk):
        raise Conflict(f"{review.owner} has already taken this review.")


@writes.batch()
def take_over(*, reference: str, actor: User) -> None:
    """Take a review that nobody holds, whichever lane it waits in, so that none is stranded when people move on."""
    (review,) = Review.lock([queries.get_review(reference, actor).pk])
    check_may_take_over(review, actor)
    if review.reviewer_role not in actor.held_roles:
        review.reviewer_role = Role.LEAD if Role.LEAD in actor.held_roles else Role.COMPLIANCE
        runtime.refresh([review], Policy())
    tasks = [(run, task) for run in runtime.load([review]) for task in run.tasks if task.role in actor.lanes]
    if not tasks:
        raise Conflict("The review's diagram has no task for your role just now.")
    assignment.assign(*tasks[0], actor)
    audit.record(review.chain, "review.taken_over", actor=actor, role=review.reviewer_role)
