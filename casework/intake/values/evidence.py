"""Settles, from a whole file, a spelling that single values leave open."""

from casework.intake.problems import AmbiguousValueError, quote


class Evidence:
    """Collects proof for one of two conventions, such as day-first and month-first dates."""

    def __init__(self, *, stated: str, default: str, option: str) -> None:
        self.stated = stated
        self.default = default
        self.proof: dict[str, str] = {}
        self.default_was_used = False
        self._option = option

    def observe(self, convention: str, *, value: str, row: int) -> None:
        """Note that a value can only be read by this convention."""
        if convention not in self.proof:
            self.proof[convention] = f"{quote(value)} in row {row}"

    def settle(self) -> str:
        """The convention for a value that fits both. Raises AmbiguousValueError where nothing decides."""
        if self.stated:
            return self.stated
        if len(self.proof) == 1:
            return next(iter(self.proof))
        if not self.proof and self.default:
            self.default_was_used = True
            return self.default
        cause = " and ".join(self.proof.values())
        cause = f"the file has both {cause}" if cause else "nothing else in the file shows which is meant"
        raise AmbiguousValueError(f"can be read in two ways, and {cause}. Say which with {self._option}")
