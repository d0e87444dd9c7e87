"""Install the three top-level folders inside the package `gridgame`."""

import shutil
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.editable_wheel import editable_wheel

FOLDERS = ("market", "agents", "experiments")
# The root package and the aliases. At the top of a checkout they would hide the installed ones.
TOP_LEVEL = "experiments/toplevel"
LINKS = ".editable"


def link_sources() -> None:
    """Lay the checkout out as it is installed. Folders are linked whole, so new files are seen."""
    targets = {f"gridgame/{name}": Path(name) for name in FOLDERS}
    for file in (*Path(TOP_LEVEL).glob("*.py"), *Path(TOP_LEVEL).glob("gridgame/*.*")):
        targets[file.relative_to(TOP_LEVEL).as_posix()] = file
    shutil.rmtree(LINKS, ignore_errors=True)
    Path(LINKS, "gridgame").mkdir(parents=True)
    for name, target in targets.items():
        Path(LINKS, name).symlink_to("../" * (1 + name.count("/")) / target, target.is_dir())


class LinkedEditable(editable_wheel):
    """Put the links on the path. Unlike an import hook, mypy and editors can follow them."""

    def finalize_options(self) -> None:
        link_sources()
        self.distribution.package_dir = {"": LINKS}
        super().finalize_options()


if __name__ == "__main__":
    inside = find_packages(include=[*FOLDERS, *(f"{name}.*" for name in FOLDERS)])
    setup(
        package_dir={"": TOP_LEVEL} | {f"gridgame.{name}": name for name in FOLDERS},
        packages=["gridgame", *(f"gridgame.{name}" for name in inside)],
        py_modules=list(FOLDERS),
        package_data={"": ["**/*"]},
        exclude_package_data={"": ["*.pyc"], "gridgame.experiments": ["toplevel/*"]},
        include_package_data=False,
        cmdclass={"editable_wheel": LinkedEditable},
    )
