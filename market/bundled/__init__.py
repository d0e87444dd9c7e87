"""The example cases that are installed with the package."""

from pathlib import Path

from gridgame.market.base.arguments import as_path
from gridgame.market.base.errors import InputError, unknown_name
from gridgame.market.case.case import Case
from gridgame.market.io.read import read_case

CASES = Path(__file__).parent / "cases"


def case_names() -> tuple[str, ...]:
    """Return the names of the bundled cases."""
    return tuple(sorted(file.parent.name for file in CASES.glob("*/case.toml")))


def case_path(case: str | Path) -> Path:
    """Return the folder or workbook that `case` names. An existing path beats a bundled name."""
    path = as_path("case", case, "give a Case, a folder, a workbook or a bundled name")
    if not str(case):
        raise InputError("the case's name is empty: give a folder, a workbook or a bundled name")
    try:
        if path.exists():
            return path
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if str(case) in case_names():
        return CASES / case
    raise InputError(
        f"there is no folder or workbook {str(case)!r}, and "
        + unknown_name("bundled case", str(case), case_names()).replace("unknown", "no", 1)
    )


def load_case(case: Case | str | Path) -> Case:
    """Read a case. A doubt that does not stop the reading is a `CaseWarning`.

    Args:
        case: A folder, an .xlsx workbook, the name of a bundled case, or a `Case`. An existing path
            beats a bundled name.

    Returns:
        The case, checked.

    Raises:
        InputError: There is no such case, or it has faults. The message gives the file, row and
            column of each.

    Example:
        >>> import gridgame
        >>> gridgame.load_case("illustrative").periods
        24
    """
    return case if isinstance(case, Case) else read_case(case_path(case))
