"""The folder of each command. Its modules are loaded by name, and only once they are needed.

`command.py` there holds `command`: a function, or a Typer app of subcommands. If the command gives
a result, `plots` holds `PLOTS`, and the result's kind is the command's name.
"""

COMMANDS = {
    "clear": "experiments.studies.clear",
    "verify": "experiments.studies.verify",
    "incentives": "experiments.studies.incentives",
    "simulate": "experiments.studies.simulate",
    "sweep": "experiments.studies.sweep",
    "compare": "experiments.studies.compare",
    "explain": "experiments.studies.explain",
    "stress": "experiments.studies.stress",
    "import": "experiments.studies.importing",
    "export": "experiments.studies.export",
    "new": "experiments.studies.new",
    "list": "experiments.studies.listing",
    "report": "experiments.studies.report",
    "dashboard": "experiments.dashboard",
}
