"""Where the files that come with Casework are: at the top of a checkout, or inside the installed package."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent


def folder(name: Literal["workflows", "templates", "static", "fixtures"]) -> Path:
    """Return one of the shipped folders."""
    installed = _PACKAGE / "_shipped"
    return (installed if installed.is_dir() else _PACKAGE.parent) / name
