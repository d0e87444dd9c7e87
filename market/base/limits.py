"""How large an input may be. Each limit is far above any real system."""

MAX_FILE_BYTES = 100_000_000
MAX_CELLS = 10_000_000
MAX_ASSETS = 50_000
MAX_BUSES = 100_000
MAX_LINES = 200_000
# A leap year of five-minute periods fits.
MAX_PERIODS = 110_000
MAX_NAME_LENGTH = 200
# Beyond this a solver has no digits left for the rest of the case.
MAX_MAGNITUDE = 1e12
