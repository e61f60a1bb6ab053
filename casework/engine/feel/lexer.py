"""Splits an expression into tokens.

A grammar alone cannot: names may hold spaces, keywords and symbols, and a square bracket may face either way.
"""

import re
from collections.abc import Iterator
from functools import lru_cache

from lark import Token

from casework.engine.feel.functions import BUILT_IN
from casework.engine.feel.limits import FeelError
from casework.engine.feel.operators import TYPES

KEYWORDS = {
    word: f"_{word.upper()}"
    for word in ("and", "or", "in", "between", "if", "then", "else", "for", "return", "some", "every", "satisfies")
} | dict.fromkeys(("true", "false", "null"), "CONSTANT")
SYMBOLS = {
    **dict.fromkeys(("<=", ">=", "!=", "<", ">", "="), "COMPARE"),
    **dict.fromkeys(("*", "/"), "TIMES"),
    "**": "POWER",
    "+": "PLUS",
    "-": "MINUS",
    "?": "INPUT",
    "@": "_AT",
    "..": "_DOTS",
    ".": "_DOT",
    ",": "_COMMA",
    ":": "_COLON",
    "{": "_LBRACE",
    "}": "_RBRACE",
    "(": "LPAR",
    ")": "RPAR",
    "[": "LSQB",
    "]": "RSQB",
}
_ENDS_A_VALUE = {"NAME", "NUMBER", "STRING", "CONSTANT", "INPUT", "RPAR", "RSQB", "_RBRACE", "EXCLUDE_END", "TYPE"}
_STARTS_A_VALUE = {"NAME", "NUMBER", "STRING", "CONSTANT", "INPUT", "LPAR", "LSQB", "_LBRACE", "MINUS", "_AT", "_IF"}

_TOKEN = re.compile(
    r"(?P<SKIP>\s+|//[^\n]*|/\*.*?\*/)"
    r"|(?P<NUMBER>(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r'|(?P<STRING>"(?:[^"\\]|\\.)*")'
    r"|(?P<QUOTED>`[^`]+`)"
    r"|(?P<WORD>[^\W\d]\w*)"
    r"|(?P<FOREIGN>==|&&|\|\||<>|=>|=<|/\*)"
    rf"|(?P<SYMBOL>{'|'.join(map(re.escape, sorted(SYMBOLS, key=len, reverse=True)))})",
    re.DOTALL,
)
_FUNCTION_WITH_KEYWORD = re.compile(
    "(?:{})(?=\\s*\\()".format(
        "|".join(r"\s+".join(name.split()) for name in BUILT_IN if KEYWORDS.keys() & name.split())
    )
)
_INSTANCE_OF = re.compile(
    r"instance\s+of\s+({})(?![\w<])".format("|".join(r"\s+".join(n.split()) for n in sorted(TYPES, reverse=True)))
)
_FUNCTION = re.compile(r"function(?=\s*\()")
_THOUSANDS = re.compile(r",[0-9]{3}(?![0-9])")

_USE_DOUBLE_QUOTES = 'Put text in straight double quotes, like "high".'
_ADVICE = {
    "$": "Write a sum of money as a plain number, such as 10000.",
    "==": "Write = to compare.",
    "&&": "Write and.",
    "||": "Write or.",
    "<>": "Write != instead.",
    "=>": "Write >= instead.",
    "=<": "Write <= instead.",
    "≥": "Write >= instead.",
    "≤": "Write <= instead.",
    "!": "Write not(...).",
    "%": "Write modulo(a, b) for a remainder, or 0.5 for 50%.",
    "/*": "The comment has no closing */.",
    '"': "The text has no closing quote.",
    **dict.fromkeys("'\u201c\u201d\u2018\u2019", _USE_DOUBLE_QUOTES),
}
# Without these, `a AND b` or `a is null` would be one long unknown name, and so quietly null.
_NOT_PART_OF_A_NAME = {
    **{word: f"Write {word} in lower case." for word in ("and", "or", "in", "between")},
    "not": "Write not(...), with brackets.",
    "is": "Write = or != to compare.",
    "like": "Use contains(...), starts with(...) or ends with(...).",
    "instance": f"Write instance of, and one of: {', '.join(TYPES)}.",
}


def tokenize(text: str, declared: frozenset[str]) -> list[Token]:
    """`declared` holds the names to be read whole, whatever keywords or symbols are in them."""
    tokens = list(_join_words(_scan(text, declared)))
    _turn_range_brackets(tokens)
    return tokens


@lru_cache(maxsize=64)
def _awkward_names(declared: frozenset[str]) -> tuple[re.Pattern[str], dict[str, str]]:
    """A pattern for the declared names that are more than one word, and their spellings by their single-spaced form."""
    spellings = {" ".join(name.split()): name for name in sorted(declared) if re.match(r"\w+\W+\S|\w+[^\w\s]", name)}
    longest_first = sorted(spellings, key=len, reverse=True)
    choices = "|".join(r"\s+".join(map(re.escape, name.split())) for name in longest_first)
    return re.compile(rf"(?:{choices or '(?!)'})(?!\w)"), spellings


def _scan(text: str, declared: frozenset[str]) -> Iterator[Token]:
    awkward, spellings = _awkward_names(declared)
    position, previous = 0, ""
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None or match.lastgroup == "FOREIGN":
            found = match[0] if match else text[position]
            raise FeelError(f"{found!r} is not expected here. {_ADVICE.get(found, '')}".strip(), position)
        kind, value = str(match.lastgroup), match[0]
        if kind == "WORD":
            if name := awkward.match(text, position) or _FUNCTION_WITH_KEYWORD.match(text, position):
                match, value = name, " ".join(name[0].split())
                kind, value = "NAME", spellings.get(value, value)
            elif tested := _INSTANCE_OF.match(text, position):
                match, kind, value = tested, "TYPE", " ".join(tested[1].split())
            elif _FUNCTION.match(text, position):
                kind = "FUNCTION"
            else:
                kind = "NAME" if previous == "_DOT" else KEYWORDS.get(value, "NAME")
            if kind == "NAME" and KEYWORDS.get(value.lower()) == "CONSTANT" and previous != "_DOT":
                raise FeelError(f"Write {value.lower()} in lower case.", position)
        elif kind == "QUOTED":
            kind, value = "NAME", value[1:-1]
        elif kind == "SYMBOL":
            kind = SYMBOLS[value]
        elif kind == "NUMBER":
            _refuse_thousands(match, after_comparison=previous == "COMPARE")
        if kind != "SKIP":
            yield Token(kind, value, start_pos=position)
            previous = kind
        position = match.end()


def _refuse_thousands(number: re.Match[str], *, after_comparison: bool) -> None:
    """`> 5,000` would otherwise mean "more than 5, or 0"."""
    group = _THOUSANDS.match(number.string, number.end())
    if group and len(number[0]) <= len("999") and (after_comparison or group[0].startswith(",0")):
        raise FeelError(
            "Write numbers without thousands separators. If these are two values, put a space after the comma.",
            number.start(),
        )


def _join_words(tokens: Iterator[Token]) -> Iterator[Token]:
    """Words in a row, with any whole numbers after the first, are one name."""
    words: list[Token] = []
    for token in (*tokens, None):
        if token is not None and (token.type == "NAME" or (words and token.type == "NUMBER" and token.isdigit())):
            words.append(token)
            continue
        if words:
            for word in words[1:] if words[0] != "not" or len(words) == 1 else words:
                if advice := _NOT_PART_OF_A_NAME.get(word.lower()):
                    raise FeelError(f"{word.value!r} is not expected here. {advice}", word.start_pos)
            yield words[0].update(value=" ".join(words))
            words = []
        if token is not None:
            yield token


def _turn_range_brackets(tokens: list[Token]) -> None:
    """Mark the outward brackets of `]1..5[`, which would otherwise close a list and open a filter."""
    is_range = [False]
    kinds = ["", *(token.type for token in tokens), ""]
    for place, token in enumerate(tokens, 1):
        after_value, before_value = kinds[place - 1] in _ENDS_A_VALUE, kinds[place + 1] in _STARTS_A_VALUE
        if token.type == "RSQB" and not after_value and before_value and kinds[place - 1] != "LSQB":
            token.type = "EXCLUDE_START"
        elif token.type == "LSQB" and is_range[-1] and after_value and not before_value:
            token.type = "EXCLUDE_END"
        kinds[place] = token.type
        if token.type in ("LPAR", "LSQB", "EXCLUDE_START"):
            is_range.append(False)
        elif token.type in ("RPAR", "RSQB", "EXCLUDE_END") and len(is_range) > 1:
            is_range.pop()
        elif token.type == "_DOTS":
            is_range[-1] = True
