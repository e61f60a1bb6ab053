"""Settings from environment variables. A mistyped value stops the start, and is never taken for "off"."""

import os

from casework.embedded.home import StartupError


def whole_number(name: str, *, default: int, least: int, most: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not (text.isdecimal() and len(text) < 12 and least <= int(text) <= most):
        raise StartupError(f"{name} must be a whole number from {least} to {most}.")
    return int(text)


def one_of(name: str, *choices: str, default: str) -> str:
    text = os.environ.get(name, "").strip() or default
    for choice in choices:
        if choice.lower() == text.lower():
            return choice
    raise StartupError(f"{name} must be {', '.join(choices[:-1])} or {choices[-1]}.")


def switch(name: str, *, default: bool) -> bool:
    on, off = ("on", "true", "yes", "1"), ("off", "false", "no", "0")
    return one_of(name, *on, *off, default="on" if default else "off") in on
