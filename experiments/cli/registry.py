"""Each command's module, which holds `command`: a function, or a Typer app of subcommands."""

COMMANDS = {
    "clear": "experiments.cli.clear",
    "verify": "experiments.cli.verify",
    "compare": "experiments.cli.compare",
    "stress": "experiments.cli.stress",
    "import": "experiments.cli.importing",
    "report": "experiments.cli.report",
}
