"""Recognise running out of memory, in each of the forms that it takes."""

import re

OUT_OF_MEMORY = (
    "gridgame ran out of memory. Close other programs, use fewer --jobs, or make the problem "
    "smaller: fewer periods, rounds or samples, or a wider --gap"
)

# From Python, C++, HiGHS's status, the operating system, and its loader of libraries.
_SIGNS = re.compile(
    "MemoryError|bad_alloc|bad allocation|Memory limit reached|Cannot allocate memory"
    "|failed to map segment"
)


def ran_out_of_memory(error: BaseException | None) -> bool:
    """Words count as well as types, since an error from a worker arrives without its cause."""
    while error is not None:
        if isinstance(error, MemoryError) or _SIGNS.search(str(error)):
            return True
        error = error.__cause__
    return False


def in_words(error: BaseException) -> str:
    """The error's own message, unless it comes down to a lack of memory."""
    return OUT_OF_MEMORY if ran_out_of_memory(error) else str(error)
