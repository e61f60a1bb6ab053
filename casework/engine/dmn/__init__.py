"""DMN models, compiled once and evaluated without Django. See docs/expressions.md."""

from casework.engine.dmn.model import Decision, Model
from casework.engine.dmn.reader import parse_model
from casework.engine.dmn.table import DecisionError, Input, Output, Result, Rule

__all__ = ["Decision", "DecisionError", "Input", "Model", "Output", "Result", "Rule", "parse_model"]
