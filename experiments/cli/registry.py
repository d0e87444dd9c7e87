"""Each command's module, which holds `command`: a function, or a Typer app of subcommands."""

COMMANDS = {
    "clear": "experiments.cli.clear",
    "verify": "experiments.cli.verify",
    "incentives": "experiments.cli.incentives",
    "simulate": "experiments.cli.simulate",
    "sweep": "experiments.cli.sweep",
    "compare": "experiments.cli.compare",
    "explain": "experiments.cli.explain",
    "stress": "experiments.cli.stress",
    "import": "experiments.cli.importing",
    "new": "experiments.cli.new",
    "list": "experiments.cli.listing",
    "report": "experiments.cli.report",
    "dashboard": "experiments.cli.dashboard",
}
