import json
import re
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions

import grimp
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.installation import CHECKOUT

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())


def hatch(target, *, source, into):
    command = [sys.executable, "-m", "hatchling", "build", "--target", target, "--directory", into]
    subprocess.run(command, cwd=source, check=True, capture_output=True)
    [built] = into.iterdir()
    return built


def test_a_wheel_built_from_the_sdist_finds_its_shipped_files(tmp_path):
    subprocess.run(["tar", "xf", hatch("sdist", source=CHECKOUT, into=tmp_path / "sdist")], cwd=tmp_path, check=True)
    wheel = hatch("wheel", source=next(tmp_path.glob("casework-*")), into=tmp_path / "wheel")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")

    def listing(root):
        code = (
            "from casework.shipped import folder\n"
            "for name in ('workflows', 'templates', 'static', 'fixtures'):\n"
            "    print(*sorted(file.relative_to(folder(name).parent) for file in folder(name).rglob('[!.]*.*')))"
        )
        return subprocess.check_output([sys.executable, "-S", "-c", code], cwd=root, text=True).split()

    assert listing(tmp_path / "site") == listing(CHECKOUT) != []
    assert {path.name.partition("-")[0] for path in (tmp_path / "site").iterdir()} == {"casework"}
    bundles = {file.name for file in (tmp_path / "site/casework/_shipped/static/bundles").iterdir()}
    assert {"diagram.js", "table.js", "letter.js", "LICENSES.txt"} < bundles


def test_the_bundles_name_their_libraries_licences_and_load_only_their_own_files():
    bundles = CHECKOUT / "static" / "bundles"
    notices = (bundles / "LICENSES.txt").read_text()
    assert all(f"\n{name} " in notices for name in ("bpmn-js", "dmn-js", "preact"))
    styles = "".join(file.read_text() for file in bundles.glob("*.css"))
    wanted = {re.split("[?#]", url)[0] for url in re.findall(r"""url\(["']?([^"')]+)""", styles)}
    assert wanted and all((bundles / name).is_file() for name in wanted if not name.startswith("data:"))


def test_the_browser_libraries_are_locked_by_their_hashes_with_no_address():
    lock = json.loads((CHECKOUT / "frontend" / "package-lock.json").read_text())["packages"]
    assert lock.pop("")["dependencies"] == json.loads((CHECKOUT / "frontend/package.json").read_text())["dependencies"]
    assert all("integrity" in package and "resolved" not in package for package in lock.values())


@pytest.mark.parametrize(
    ("lock", "wanted"),
    [
        ("run.txt", PROJECT["project"]["dependencies"]),
        ("dev.txt", PROJECT["project"]["dependencies"] + PROJECT["dependency-groups"]["dev"]),
    ],
)
def test_the_lock_pins_every_dependency_and_holds_no_address(lock, wanted):
    lines = (CHECKOUT / "requirements" / lock).read_text().splitlines()
    pins = [re.fullmatch(r"([\w-]+)==([\w.]+)( ; .*)?", line) for line in lines]
    assert all(pins)
    versions = {pin[1]: pin[2] for pin in pins}

    for requirement in map(Requirement, wanted):
        version = versions.get(canonicalize_name(requirement.name))
        assert version and version in requirement.specifier, f"{requirement} is not locked: run scripts/lock"


def test_the_product_imports_nothing_that_only_developers_have():
    locked = {line.partition("==")[0] for line in (CHECKOUT / "requirements" / "run.txt").read_text().splitlines()}
    graph = grimp.build_graph(
        "casework", include_external_packages=True, exclude_type_checking_imports=True, cache_dir=None
    )
    imported = {module.partition(".")[0] for module in graph.modules} - sys.stdlib_module_names - {"casework"}
    providers = packages_distributions()

    absent = {name for name in imported if locked.isdisjoint(map(canonicalize_name, providers.get(name, [])))}
    # The extra `agents`, whose absence has a test of its own.
    assert absent == {"anthropic", "langgraph", "langsmith"}, "add others to pyproject.toml, and run scripts/lock"
