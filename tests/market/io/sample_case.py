"""A small case that uses every table, as clean files and as the records that they mean."""

from gridgame.market.assets.generator.records import Generator
from gridgame.market.assets.storage.records import Storage
from gridgame.market.assets.wind.records import WindFarm
from gridgame.market.case.case import Case
from gridgame.market.case.parts import Line, Load
from gridgame.market.design.frequency import Frequency

FILES = {
    "case.toml": """format = 1
name = "sample"

[frequency]
nominal_hz = 50
max_rocof_hz_per_s = 0.5
max_deviation_hz = 0.55
min_inertia_s = 0.5
""",
    "generators.csv": """name,bus,p_max_mw,p_min_mw,inertia_s,linear_cost,ramp_mw_per_h,must_run
Électra,1,100.5,10,4,20.125,,true
NA,2,80,0,3,,90,false
""",
    "cost_curves.csv": "generator,mw,cost_per_h\nNA,0,0\nNA,40,1200.5\nNA,80,2800\n",
    "storage.csv": """name,bus,discharge_max_mw,charge_max_mw,energy_max_mwh,energy_initial_mwh
Battery,2,5,5,10,2.5
""",
    "wind.csv": "name,bus,p_max_mw,curtailable\nWest,1,30,true\nEast,2,20,false\n",
    "lines.csv": "name,from_bus,to_bus,reactance_pu,limit_mw\nTie,1,2,0.125,40\n",
    "load.csv": "period,1,2\n1,30.5,60\n2,35,70.25\n3,32,65\n",
    "wind_forecast.csv": "period,West,East\n1,10,5.5\n2,12,6\n3,8,7\n",
    "wind_error_std.csv": "period,West,East\n1,1,0.5\n2,1.5,0.5\n3,1,1\n",
    "wind_error_correlation.csv": "farm,West,East\nWest,1,0.3\nEast,0.3,1\n",
}

CASE = Case(
    name="sample",
    frequency=Frequency(
        nominal_hz=50, max_rocof_hz_per_s=0.5, max_deviation_hz=0.55, min_inertia_s=0.5
    ),
    generators=(
        Generator(
            name="Électra",
            bus="1",
            p_max_mw=100.5,
            p_min_mw=10,
            inertia_s=4,
            linear_cost=20.125,
            must_run=True,
        ),
        Generator(
            name="NA",
            bus="2",
            p_max_mw=80,
            inertia_s=3,
            ramp_mw_per_h=90,
            cost_curve=((0, 0), (40, 1200.5), (80, 2800)),
        ),
    ),
    storage=(
        Storage(
            name="Battery",
            bus="2",
            discharge_max_mw=5,
            charge_max_mw=5,
            energy_max_mwh=10,
            energy_initial_mwh=2.5,
        ),
    ),
    wind=(
        WindFarm(
            name="West", bus="1", p_max_mw=30, forecast_mw=(10, 12, 8), error_std_mw=(1, 1.5, 1)
        ),
        WindFarm(
            name="East",
            bus="2",
            p_max_mw=20,
            curtailable=False,
            forecast_mw=(5.5, 6, 7),
            error_std_mw=(0.5, 0.5, 1),
        ),
    ),
    lines=(Line(name="Tie", from_bus="1", to_bus="2", reactance_pu=0.125, limit_mw=40),),
    loads=(Load(bus="1", mw=(30.5, 35, 32)), Load(bus="2", mw=(60, 70.25, 65))),
    wind_error_correlation=((1, 0.3), (0.3, 1)),
)


def write_sample(folder, changes=None):
    """Write the files, with some replaced by other text or bytes, or left out as None."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in (FILES | (changes or {})).items():
        if content is not None:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def edited(name, old, new):
    assert old in FILES[name]
    return {name: FILES[name].replace(old, new, 1)}


def sample_workbook():
    """Return the sample as a workbook, with numbers and truth values stored as such."""
    from openpyxl import Workbook

    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return {"true": True, "false": False, "": None}.get(cell, cell)

    book = Workbook()
    book.active.title = "Case"
    book.active.append(["key", "value"])
    book.active.append(["name", "sample"])
    for key, value in CASE.frequency.model_dump(exclude_defaults=True).items():
        book.active.append([f"frequency.{key}", value])
    for name, text in FILES.items():
        if name.endswith(".csv"):
            sheet = book.create_sheet(name.removesuffix(".csv"))
            for line in text.splitlines():
                sheet.append([typed(cell) for cell in line.split(",")])
    return book
