"""What pip would be asked for on other machines."""

import tomllib
from pathlib import Path

import numba
import pytest
from packaging.requirements import Requirement
from packaging.version import Version

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
REQUIREMENTS = {requirement.name: requirement for requirement in map(Requirement, PROJECT["dependencies"])}


@pytest.mark.parametrize(
    ("system", "machine", "has_wheel"),
    [("linux", "x86_64", True), ("linux", "aarch64", False), ("darwin", "arm64", True), ("win32", "AMD64", True)],
)
def test_constriction_is_required_exactly_where_it_has_a_wheel(system, machine, has_wheel):
    marker = REQUIREMENTS["constriction"].marker
    assert (marker is None or marker.evaluate({"sys_platform": system, "platform_machine": machine})) == has_wheel


def test_numba_is_bounded_since_its_private_api_is_used():
    allowed = REQUIREMENTS["numba"].specifier
    assert numba.__version__ in allowed
    assert f"{Version(numba.__version__).major + 1}.0" not in allowed
