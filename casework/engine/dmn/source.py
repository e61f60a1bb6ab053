"""Compiling the FEEL in a DMN file, with each mistake noted under its element's id."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from casework.engine.dmn.elements import Element, attribute, kind, nearest_id, text_of
from casework.engine.dmn.model import Reading
from casework.engine.dmn.types import Types
from casework.engine.feel import Expression, FeelError, UnaryTests, compile_expression, compile_unary_tests
from casework.engine.feel.calls import Function
from casework.engine.feel.matching import Constant
from casework.engine.feel.values import Evaluator
from casework.engine.problems import Problem

Compiled = TypeVar("Compiled", Expression, UnaryTests)

NULL = Constant(None)


@dataclass(frozen=True)
class Source:
    """The names and functions in view at one place in a file. Copies share the lists that collect findings."""

    declared: frozenset[str]
    title: str = ""
    types: Types = field(default_factory=lambda: Types({}))
    functions: Mapping[str, Function] = field(default_factory=dict)
    local: frozenset[str] = frozenset()
    names_read: list[Reading] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    input_types: list[tuple[str, str]] = field(default_factory=list)

    def with_local(self, names: Iterable[str]) -> "Source":
        added = frozenset(names)
        return replace(self, declared=self.declared | added, local=self.local | added)

    def refuse(self, element: Element, message: str) -> None:
        self.problems.append(Problem(nearest_id(element), message))

    def warn(self, element: Element, message: str) -> None:
        self.warnings.append(Problem(nearest_id(element), message))

    def expression(self, element: Element | None, place: str) -> Evaluator:
        """An element's text as an expression; null if it is absent, empty or refused."""
        compiled = self._compile(compile_expression, element, place)
        return compiled.evaluator if compiled else NULL

    def tests(self, element: Element | None, place: str) -> UnaryTests | None:
        """An element's text as unary tests; None if it is absent, matches anything, or is refused."""
        compiled = self._compile(compile_unary_tests, element, place)
        return compiled if compiled and compiled.test else None

    def _compile(self, compile_text: Callable[..., Compiled], element: Element | None, place: str) -> Compiled | None:
        text = text_of(element)
        if element is None or not text:
            return None
        language = attribute(element, "expressionLanguage")
        if language and "feel" not in language.lower():
            self.refuse(element, f"{place} is written in {language}. Rewrite it in FEEL.")
            return None
        try:
            compiled = compile_text(text, declared=self.declared, functions=self.functions)
        except FeelError as error:
            self.refuse(element, f"{place} cannot be read. {error}")
            return None
        for name in sorted(compiled.names - self.local):
            is_cell = kind(element) in ("inputEntry", "outputEntry")
            owner = element.getparent() if kind(element) == "inputExpression" else element
            self.names_read.append(Reading(name, nearest_id(element if owner is None else owner), place, is_cell))
        return compiled
