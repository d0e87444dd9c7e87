"""The examples that are installed with the package. The cases are in `market.bundled`."""

from market.bundled import CASES, case_names, case_path, load_case

__all__ = ["CASES", "case_names", "case_path", "load_case"]
