"""The subset of FEEL that diagrams and decision tables are written in. See docs/expressions.md."""

from casework.engine.feel.expressions import Expression, UnaryTests, compile_expression, compile_unary_tests
from casework.engine.feel.limits import FeelError
from casework.engine.feel.storage import decode, encode
from casework.engine.feel.temporal import YearsMonths, parse_duration
from casework.engine.feel.values import to_feel, to_json

__all__ = [
    "Expression",
    "FeelError",
    "UnaryTests",
    "YearsMonths",
    "compile_expression",
    "compile_unary_tests",
    "decode",
    "encode",
    "parse_duration",
    "to_feel",
    "to_json",
]
