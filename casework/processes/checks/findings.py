"""What the checks yield: a Problem, which stops publishing, or a Doubt, which does not."""

from casework.engine.problems import Problem


class Doubt(Problem):
    """It looks wrong, but it can run."""


def doubted(problem: Problem) -> Doubt:
    return Doubt(problem.element_id, problem.message)
