"""Each command's module, which holds `command`: a function, or a Typer app of subcommands."""

COMMANDS = {
    "report": "experiments.cli.report",
}
