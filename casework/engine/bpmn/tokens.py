"""SpiffWorkflow's task, kept only while it is unfinished."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from SpiffWorkflow.task import Task
from SpiffWorkflow.util.task import TaskState

if TYPE_CHECKING:
    from casework.engine.bpmn.workflow import Workflow


class Token(Task):
    """A place where the instance is now.

    SpiffWorkflow hangs each task below the one before it, so its tree grows with every round of a loop. Here a
    finished token hands its successors to its own parent and goes. What remains is a tree of ownership: a subprocess
    holds the tokens inside it, and a task or event-based gateway holds the events that it waits for.
    """

    def __init__(self, workflow: Workflow, task_spec: Any, parent: Token | None, state: int) -> None:
        super().__init__(workflow, task_spec, parent, state, id=next(workflow.token_ids))

    @property
    def is_watching(self) -> bool:
        """Whether this is a boundary event, or an event after an event-based gateway, that has not fired."""
        return self.task_spec in self.parent.task_spec.watchers

    def descendants(self) -> Iterator[Token]:
        for child in self.children:
            yield child
            if child._children:
                yield from child.descendants()

    def give_way(self) -> None:
        """Leave the tree, with the successors taking this token's place."""
        siblings = self.parent._children
        position = siblings.index(self.id)
        siblings[position : position + 1] = self._children
        for child in self.children:
            child._parent = self._parent
        del self.workflow.tasks[self.id]

    def withdraw(self) -> None:
        """Cancel this token and all that it holds."""
        self.withdraw_children()
        self.cancel()
        self.give_way()

    def withdraw_children(self) -> None:
        for child in self.children:
            child.withdraw()

    def _add_child(self, task_spec: Any, state: int = TaskState.FUTURE) -> Token:
        return Token(self.workflow, task_spec, self, state)

    def _set_state(self, value: int) -> None:
        """The original also builds a log record for every change, whether or not anyone listens."""
        self._state = value

    def _inherit_data(self) -> None:
        """Tokens carry no data: the instance has one set of variables."""
