"""What is kept of one run. Its fields are the keys of the run's JSON file."""

from pydantic import Field

from gridgame.market.base.record import Record


class RunRecord(Record):
    # (firm, measure, value). The firm is "" for a measure of the whole market.
    values: tuple[tuple[str, str, float], ...] = ()
    # The widest proved gap of any round.
    gap: float | None = None
    warnings: tuple[str, ...] = ()
    # Why the run failed, if it did.
    cause: str | None = None
    # Of the libraries that made it.
    versions: dict[str, str] = Field(default_factory=dict)
