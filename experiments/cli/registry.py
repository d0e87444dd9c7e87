"""Each command's module, which holds `command`: a function, or a Typer app of subcommands."""

COMMANDS = {
    "clear": "experiments.cli.clear",
    "verify": "experiments.cli.verify",
    "simulate": "experiments.cli.simulate",
    "compare": "experiments.cli.compare",
    "stress": "experiments.cli.stress",
    "import": "experiments.cli.importing",
    "new": "experiments.cli.new",
    "list": "experiments.cli.listing",
    "report": "experiments.cli.report",
}
