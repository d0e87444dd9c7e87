import inspect
import pkgutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import gridgame

PACKAGES = [gridgame, gridgame.market, gridgame.agents, gridgame.experiments]


def test_every_export_is_a_documented_function_or_class():
    exported = {name: getattr(gridgame, name) for name in gridgame.__all__}
    assert [
        name for name, it in exported.items() if not (callable(it) and inspect.getdoc(it))
    ] == []


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_a_package_gives_its_names_to_gridgame_and_no_module_shadows_one(package):
    assert all(getattr(package, name) is getattr(gridgame, name) for name in package.__all__)
    modules = {module.name for module in pkgutil.iter_modules(package.__path__)}
    assert not modules & set(package.__all__)
    assert not hasattr(package, "nothing")


def test_the_version_is_the_projects():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    assert gridgame.__version__ == project["project"]["version"]


def test_importing_gridgame_loads_no_library():
    code = "import gridgame, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "mesa", "pyomo"} & set(loaded)
