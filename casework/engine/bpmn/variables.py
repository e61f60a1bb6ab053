"""The values that a run's expressions see."""

from collections.abc import Iterator, Mapping
from typing import Any

from casework.engine.bpmn.errors import StepError
from casework.engine.bpmn.model import Host
from casework.engine.feel import FeelError, decode, encode

_MISSING = object()


class Variables(Mapping[str, Any]):
    """The host's values over the instance's own, so that a form field cannot shadow a fact of the case."""

    def __init__(self, host: Host, own: dict[str, Any]) -> None:
        self.host = host
        self.own = own
        self._hosted: Mapping[str, Any] | None = None

    def __getitem__(self, name: str) -> Any:
        value = self._host_values().get(name, _MISSING)
        return self.own[name] if value is _MISSING else value

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._host_values(), *self.own]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __bool__(self) -> bool:
        """Without this, a truth test would count the host's lazy values."""
        return True

    def expire(self) -> None:
        """The host's values may have changed: ask for them again when one is next needed."""
        self._hosted = None

    def assign(self, element_id: str, values: Mapping[str, Any] | None) -> None:
        if values:
            self.own.update(plain_copy(element_id, values))

    def _host_values(self) -> Mapping[str, Any]:
        if self._hosted is None:
            self._hosted = self.host.variables()
        return self._hosted


def plain_copy(element_id: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The values as they would be after saving and loading, so that a run behaves the same either way."""
    copy = {}
    for name, value in values.items():
        if not isinstance(name, str):
            raise StepError(element_id, f"The name of a variable must be text, not {name!r}.")
        try:
            copy[name] = decode(encode(value))
        except (FeelError, TypeError, ValueError, RecursionError) as error:
            raise StepError(element_id, f"The value of '{name}' cannot be kept in a process: {error}") from error
    return copy
