"""The units that people write in headings and cells, and those in which fields are kept."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from pydantic import BaseModel

from gridgame.market.base.described import describe

_PREFIXES = {prefix: Fraction(1000) ** power for power, prefix in enumerate(["", *"kmgt"], -2)}
_PREFIXES |= {word: _PREFIXES[word[0]] for word in ("kilo", "mega", "giga")}
_ALSO_NAMES = ("w", "tw", "ct", "min", "watt", "watts")
_WATTS = ("w", "watt", "watts")
_SIZES: dict[str, Mapping[str, Fraction | int]] = {
    "MW": {prefix + name: size for prefix, size in _PREFIXES.items() for name in _WATTS}
    | {"kva": _PREFIXES["k"], "mva": _PREFIXES["m"]},
    "MWh": {f"{prefix}wh": size for prefix, size in _PREFIXES.items()},
    "h": dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), Fraction(1))
    | dict.fromkeys(("min", "minutes"), Fraction(1, 60))
    | dict.fromkeys(("s", "sec", "seconds"), Fraction(1, 3600)),
    "$": {"$": 1, "k$": 1000, "ct": Fraction(1, 100)},
    "pu": {"pu": 1, "p.u.": 1, "%": Fraction(1, 100), "pct": Fraction(1, 100)},
    "deg": {"deg": 1, "degrees": 1, "°": 1},
    "other": dict.fromkeys(("°c", "°f", "degc", "degf", "mvar", "kvar", "kv", "ohm", "mws"), 1),
    **{name: {name.lower(): 1} for name in ("MW2h", "kg", "m", "rad", "Hz")},
}
_ATOMS = {atom: (kind, size) for kind, sizes in _SIZES.items() for atom, size in sizes.items()}
_OTHER_MONEY = r"[€£¥₹]|euros?|eur|gbp|chf|aud|cad|nzd|jpy|cny|inr|sek|nok|dkk"
_MONEY = re.compile(rf"us\$|usd|\$|{_OTHER_MONEY}")
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_POWER_WORD = re.compile(r"(?i:(?<![a-z])[kmg]wh?(?![a-z]))|(?<=[a-z])[kKMG]Wh?(?![a-z])")
_QUANTITY = re.compile(r"([+\-−]?)(US\$|[$€£¥₹])?\s*([+\-−]?[\d.,](?:.*[\d.,])?)\s*(\D.*)?", re.S)


class Unit(NamedTuple):
    """A unit as it was written, what it measures and its size. `$/kWh` measures `$/MWh`."""

    text: str
    kind: str
    size: Fraction

    @property
    def is_other_money(self) -> bool:
        return bool(re.search(_OTHER_MONEY, self.text.casefold()))

    def factor_to(self, other: "Unit") -> Fraction | None:
        """Return what to multiply by, or None if the two measure different things."""
        if self.kind == other.kind:
            return self.size / other.size
        # A bare currency sign fits any cost.
        return Fraction(1) if self[1:] == ("$", 1) and other.kind.startswith("$") else None


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    plain = re.sub(r"^in[ _]", "", text.strip().casefold()).replace("²", "2").replace("^", "")
    parts = re.split(r"[ _]per[ _]|/|(?<=\$)_", _MONEY.sub("$", plain))
    atoms = [_ATOMS.get(part.replace(" ", "")) for part in parts]
    if not all(atoms):
        return None
    kinds, sizes = zip(*filter(None, atoms), strict=True)
    size = Fraction(sizes[0])
    for divisor in sizes[1:]:
        size /= divisor
    kind = "/".join(kinds).replace("MWh/MW", "MW2h")
    return Unit(re.sub(r"^in[ _]", "", text.strip()), kind, size)


def split_unit(heading: str) -> tuple[str, Unit | None]:
    """Part `North (kW)`, `p_max_kw` or `Cost in €/MWh` into a name and a unit."""
    for inner in _IN_BRACKETS.finditer(heading):
        if (unit := parse_unit(inner[1])) and inner[1] not in ("TW", "CT"):
            return (heading[: inner.start()] + heading[inner.end() :]).strip(" _"), unit
    for gap in re.finditer(r"^|[\s_,/]+", heading[:200]):
        unit = parse_unit(heading[gap.end() :])
        # "Zone W" is in the west, "Hartford CT" in Connecticut, and p_min is no time.
        if unit and unit.text.casefold() not in _ALSO_NAMES:
            return heading[: gap.start()], unit
    if word := _POWER_WORD.search(heading):
        return (heading[: word.start()] + heading[word.end() :]).strip(" _."), parse_unit(word[0])
    return heading, None


def split_quantity(cell: str) -> tuple[str, Unit | None]:
    """Part `80 MW`, `-$5` or `90%` into a number's text and a unit. Leave any other cell whole."""
    if len(cell) < 60 and (parts := _QUANTITY.fullmatch(cell)):
        sign, money, number, rest = parts.groups("")
        if unit := parse_unit(money + rest):
            return sign + number.strip(), unit
    return cell, None


def declared_unit(text: str) -> Unit | None:
    """Return a unit as a record or a product declares it. `$/h per full share` is in $/h."""
    return parse_unit(text.replace("fraction", "pu")) or parse_unit(text.split(" per ")[0])


@cache
def field_units(record: type[BaseModel]) -> Mapping[str, Unit | None]:
    """Return the unit in which each field is kept: as it declares, or else as its name ends."""
    return {
        name: declared_unit(field.unit) if field.unit else split_unit(name)[1]
        for name, field in describe(record).items()
    }
