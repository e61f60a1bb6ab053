"""The policy as it would be, with one file changed."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from casework.engine import dmn
from casework.processes import policy
from casework.processes.policy import LiveVersion, Policy, Ruling


class TrialPolicy(Policy):
    """It decides like the real one, but keeps no record. With no `changed` table it is the live policy."""

    def __init__(self, changed: dmn.Decision | None = None, versions: Mapping[str, LiveVersion] | None = None) -> None:
        self._changed, self._versions = changed, versions

    @cached_property
    def versions(self) -> dict[str, LiveVersion]:
        return dict(self._versions or Policy().versions)

    def table(self, key: str) -> dmn.Decision:
        return self._changed if self._changed and self._changed.id == key else policy.table(self.versions[key].sha256)

    def decide(self, key: str, variables: Mapping[str, Any]) -> Ruling:
        return Ruling(self.table(key).evaluate(variables).value, {})
