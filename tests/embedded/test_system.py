import os

from casework.embedded import system


def test_missing_fonts_are_named_with_the_command_that_installs_them(monkeypatch, tmp_path):
    (tmp_path / "apt-get").touch(mode=0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(os, "geteuid", lambda: 1000)

    fonts = [need for need in system.missing(system.FOR_PDFS) if need.name.endswith("font")]

    assert system.advice(fonts) == (
        "This machine lacks a Latin font, a Chinese font. Install with: sudo apt-get update && "
        "sudo apt-get install -y --no-install-recommends fontconfig fonts-dejavu-core fonts-wqy-microhei"
    )


def test_what_is_missing_is_named_under_an_unknown_package_manager(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))

    assert system.advice(system.missing(system.FOR_TESTS)) == (
        "This machine lacks Chromium, Poppler's PDF tools, Redis. Install with your system's package manager."
    )


def test_root_installs_what_is_missing_without_being_asked(monkeypatch, tmp_path):
    (tmp_path / "apt-get").write_text(f'#!/bin/sh\necho "$DEBIAN_FRONTEND $*" >> "{tmp_path}/calls"\n')
    (tmp_path / "apt-get").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(os, "geteuid", lambda: 0)

    system.install(system.missing(system.FOR_TESTS))

    assert (tmp_path / "calls").read_text().replace("-headless-shell", "").splitlines() == [
        "noninteractive update",
        "noninteractive install -y --no-install-recommends chromium poppler-utils redis-tools",
    ]
