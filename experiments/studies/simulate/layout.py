"""The tables of a game's result."""

from gridgame.experiments.results.findings import Layout

LAYOUT = Layout(
    kind="simulate",
    tables={
        "variants": "The market in late play, in $ a round: means and their 95% intervals",
        "firms": "Each firm in late play, in $ a round: means and their 95% intervals",
        "differences": "Variant b less variant a in late play, paired over replications",
        "gains": "Regret: what each firm's best single bid found gains in late play, in $ a round",
        "settling": "Whether each firm's play has converged",
        "rounds": "The market in each round, beside truthful play on the same draws",
        "profits": "Each agent's profit in each round, in $ at true cost",
        "bids": "Each agent's bid in each round",
        "prices": "The posted prices of each round",
        "estimates": "The market in late play, in $ a round",
        "firm_estimates": "Each firm in late play, in $ a round",
    },
    shown=("estimates", "firm_estimates"),
    attachments=("experiment.toml",),
)
