"""What can go wrong while a diagram runs."""


class StepError(Exception):
    """A step failed at `element_id` (empty for unreadable state). Discard the run and keep its last saved state."""

    def __init__(self, element_id: str, message: str) -> None:
        super().__init__(element_id, message)
        self.element_id = element_id
        self.message = message

    def __str__(self) -> str:
        return self.message


class NoSuchTask(Exception):
    """The run has no open user task with this id: it was completed or interrupted, or never existed."""
