"""What pyproject.toml declares, what envs/ pins and what the code imports must agree."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.real_data import PROJECT
from workflow_lib import __version__

METADATA = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = METADATA["optional-dependencies"]
OURS = {"workflow_lib", "tests", "benchmarks"}
NEWER_STANDARD_LIBRARY = {"compression"}
IN_THEIR_OWN_ENVIRONMENT = {"copykat", "infercnvpy"}
USED_THROUGH_OTHERS = {"six"}  # by GEOparse


def requirements(lines):
    parsed = (Requirement(line) for line in lines if not line.startswith("#"))
    return {canonicalize_name(one.name): one for one in parsed if one.name != METADATA["name"]}


def pins(lines):
    exact = {name: str(one.specifier).split("==") for name, one in requirements(lines).items()}
    return {name: version for name, (_, version) in exact.items()}


def imported_packages(*folders):
    """For each module that is imported from outside, the packages that may provide it."""
    paths = (path for folder in folders for path in (PROJECT / folder).rglob("*.py"))
    modules = set()
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))):
        if isinstance(node, ast.Import):
            modules |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            modules.add(node.module.partition(".")[0])
    modules -= OURS | sys.stdlib_module_names | NEWER_STANDARD_LIBRARY | IN_THEIR_OWN_ENVIRONMENT
    providers = packages_distributions() | {"backports": ["backports.zstd"]}
    return {name: set(map(canonicalize_name, providers.get(name, []))) for name in modules}


DECLARED = requirements(METADATA["dependencies"])
EVERYTHING = DECLARED | requirements(line for lines in EXTRAS.values() for line in lines)
PINNED = pins((PROJECT / "envs/constraints.txt").read_text().splitlines())


@pytest.mark.parametrize("name", EVERYTHING)
def test_a_dependency_has_a_lower_bound_alone_and_a_pin_above_it(name):
    assert [bound.operator for bound in EVERYTHING[name].specifier] == [">="]
    assert PINNED[name] in EVERYTHING[name].specifier


def test_conda_gets_the_same_pins():
    conda = yaml.safe_load((PROJECT / "envs/environment.yaml").read_bytes())
    assert pins(conda["dependencies"][-1]["pip"]) == {name: PINNED[name] for name in DECLARED}


def test_the_dependencies_are_what_the_library_imports():
    imported = imported_packages("workflow_lib", "scripts")
    assert [name for name, packages in imported.items() if not packages & DECLARED.keys()] == []
    assert DECLARED.keys() - set().union(*imported.values()) == USED_THROUGH_OTHERS


def test_what_the_tests_and_benchmarks_import_is_declared():
    available = DECLARED.keys() | requirements(EXTRAS["test"]).keys()
    imported = imported_packages("tests", "benchmarks")
    assert [name for name, packages in imported.items() if not packages & available] == []


def test_the_version_agrees_between_files():
    citation = yaml.safe_load((PROJECT / "CITATION.cff").read_bytes())
    assert METADATA["version"] == citation["version"] == __version__
