"""What Casework needs from the operating system and no wheel can bring. Standard library only: set-up uses it."""

import ctypes
import ctypes.util
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

_INSTALLERS = {
    "apt-get": ["apt-get", "install", "-y", "--no-install-recommends"],
    "dnf": ["dnf", "install", "-y"],
    "pacman": ["pacman", "-S", "--needed", "--noconfirm"],
    "brew": ["brew", "install"],
}


@dataclass(frozen=True)
class Need:
    """Something the system must provide, and its packages for each package manager."""

    name: str
    is_met: Callable[[], bool]
    packages: dict[str, str]


def _has_library(name: str) -> bool:
    if sys.platform != "linux":
        return ctypes.util.find_library(name) is not None
    try:
        ctypes.CDLL(f"lib{name}.so.0")
    except OSError:
        return False
    return True


def _has_font(language: str) -> bool:
    if not shutil.which("fc-list"):
        return False
    return bool(subprocess.run(["fc-list", f":lang={language}", "family"], capture_output=True).stdout.strip())


def _is_debian() -> bool:
    try:
        return platform.freedesktop_os_release()["ID"] == "debian"
    except OSError:
        return False


FOR_PDFS = (
    Need(
        "Pango",
        lambda: _has_library("pangoft2-1.0"),
        {"apt-get": "libpango-1.0-0 libpangoft2-1.0-0", "dnf": "pango", "pacman": "pango", "brew": "pango"},
    ),
    Need(
        "HarfBuzz's font subsetter",
        lambda: _has_library("harfbuzz-subset"),
        {"apt-get": "libharfbuzz-subset0", "dnf": "harfbuzz", "pacman": "harfbuzz", "brew": "harfbuzz"},
    ),
    Need(
        "a Latin font",
        # Polish, because Chinese fonts have the English letters but few of the accented ones.
        lambda: _has_font("pl"),
        {
            "apt-get": "fontconfig fonts-dejavu-core",
            "dnf": "fontconfig dejavu-sans-fonts",
            "pacman": "fontconfig ttf-dejavu",
            "brew": "fontconfig font-dejavu",
        },
    ),
    Need(
        "a Chinese font",
        lambda: _has_font("zh-cn"),
        {
            "apt-get": "fontconfig fonts-wqy-microhei",
            "dnf": "fontconfig wqy-microhei-fonts",
            "pacman": "fontconfig wqy-microhei",
            "brew": "fontconfig font-noto-sans-cjk-sc",
        },
    ),
)

FOR_TESTS = (
    Need(
        "Chromium",
        lambda: any(map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser"))),
        # The headless shell is smaller and quicker, but only Debian packages it under this name.
        dict.fromkeys(_INSTALLERS, "chromium") | ({"apt-get": "chromium-headless-shell"} if _is_debian() else {}),
    ),
    Need(
        "Poppler's PDF tools",
        lambda: shutil.which("pdftotext") is not None,
        {"apt-get": "poppler-utils", "dnf": "poppler-utils", "pacman": "poppler", "brew": "poppler"},
    ),
    Need(
        "Redis",
        lambda: shutil.which("redis-check-rdb") is not None,
        # Debian's redis-server is a link to this program of redis-tools, and a service that would be left running.
        {"apt-get": "redis-tools", "dnf": "redis", "pacman": "valkey", "brew": "redis"},
    ),
)


def missing(needs: Sequence[Need]) -> list[Need]:
    """Return the needs that this machine does not meet."""
    return [need for need in needs if not need.is_met()]


def advice(needs: Sequence[Need]) -> str:
    """Name what is missing, with the command that installs it."""
    names = ", ".join(need.name for need in needs)
    commands = " && ".join(" ".join(command) for command in _commands(needs, sudo=["sudo"]))
    how = f"Install with: {commands}" if commands else "Install with your system's package manager."
    return f"This machine lacks {names}. {how}"


def install(needs: Sequence[Need]) -> None:
    """Install what is missing, if that takes no password. Check with `missing` afterwards."""
    for command in _commands(needs, sudo=["sudo", "-n"]):
        if command[0] == "sudo" and not _may_sudo():
            return
        print(f"Running: {' '.join(command)}", file=sys.stderr)
        environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, env=environment)


def _may_sudo() -> bool:
    return bool(shutil.which("sudo")) and subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode == 0


def _commands(needs: Sequence[Need], *, sudo: list[str]) -> list[list[str]]:
    manager = next(filter(shutil.which, _INSTALLERS), None)
    if manager is None or not needs:
        return []
    packages = dict.fromkeys(package for need in needs for package in need.packages[manager].split())
    commands = [[*_INSTALLERS[manager], *packages]]
    if manager == "apt-get":
        commands.insert(0, ["apt-get", "update"])
    return commands if os.geteuid() == 0 or manager == "brew" else [[*sudo, *command] for command in commands]
