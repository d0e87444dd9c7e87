"""Whether the optional packages are there."""

from importlib import metadata

from gridgame.market.base.errors import InputError

_PACKAGES = ("solara", "solara-assets", "altair", "starlette", "uvicorn")
_REMEDY = 'In gridgame\'s source folder, run: pip install ".[dashboard]"'


def require_extra() -> None:
    versions = {}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            raise InputError(
                f"the dashboard is an optional extra, and {package} is not installed. {_REMEDY}"
            ) from None
    # Otherwise the page would ask for scripts that are not on the disk, and stay blank.
    if versions["solara"] != versions["solara-assets"]:
        raise InputError(
            f"solara {versions['solara']} needs solara-assets of the same version, "
            f"not {versions['solara-assets']}. {_REMEDY}"
        )
