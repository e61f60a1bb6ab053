"""What can be checked of the Dockerfile without building it."""

import json
import re
import tomllib

from casework.embedded import system
from tests.faults.cluster import SERVICES
from tests.installation import CHECKOUT

DOCKERFILE = (CHECKOUT / "Dockerfile").read_text()


def test_the_image_installs_what_pdfs_need():
    assert {name for need in system.FOR_PDFS for name in need.packages["apt-get"].split()} <= set(DOCKERFILE.split())


def test_the_image_has_every_extra_and_constraints_that_pip_accepts():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    assert set(re.search("ARG EXTRAS=(.*)", DOCKERFILE)[1].split(",")) == set(project["optional-dependencies"])
    constraints = (CHECKOUT / re.search(r"--constraint /source/(\S+)", DOCKERFILE)[1]).read_text()
    assert "==" in constraints and "[" not in constraints


def test_the_image_runs_the_web_command_that_the_cluster_tests_run():
    assert json.loads(re.search("^CMD (.*)", DOCKERFILE, re.MULTILINE)[1]) == SERVICES["web"]["command"]
