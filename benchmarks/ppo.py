"""Run the manual's example of training with PPO, as it is printed there."""

import re
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from gridgame import load_result

_PAGE = Path(__file__).parents[1] / "docs" / "reinforcement-learning.md"
_FILE = re.compile(r"^<!-- file: (\S+) -->\n```\w*\n(.*?)^```$", re.MULTILINE | re.DOTALL)

# B sells 50 MW, at just under C's 50 $/MWh and a cost of 30.
_BEST_PROFIT = 50 * (50 - 30)


def example_files() -> dict[str, str]:
    return dict(_FILE.findall(_PAGE.read_text(encoding="utf-8")))


def trained_profits(seeds: int) -> tuple[str, str]:
    """Return the benchmark's row."""
    work = "PPO for B in `trio`, on its mean profit in `simulate`"
    if find_spec("stable_baselines3") is None:
        return work, "skipped: needs `pip install stable-baselines3`, which brings PyTorch"
    start = time.perf_counter()
    profits = [_trained_profit(seed) for seed in range(1, seeds + 1)]
    seconds = (time.perf_counter() - start) / seeds
    reached = sum(profit >= 0.9 * _BEST_PROFIT for profit in profits)
    return work, (
        f"{', '.join(f'${profit:,.0f}' for profit in profits)}: {reached} of {seeds} seeds within "
        f"10% of the best, ${_BEST_PROFIT:,}; {seconds:.0f} s a seed"
    )


def _trained_profit(seed: int) -> float:
    with TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in example_files().items():
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_text(text, encoding="utf-8")
        printed = float(_python(folder, "train.py", str(seed)).split()[-1])
        _python(folder, "-m", "gridgame.experiments.cli", "simulate", "trained.toml", "--out", "b")
        profits = load_result(folder / "b").tables["profits"]
    saved = profits.loc[profits["firm"] == "B", "profit"].mean()
    if not abs(saved - printed) <= 1e-6 * _BEST_PROFIT:
        sys.exit(f"the policy earned {printed}, and {saved} once it was saved and loaded")
    return printed


def _python(folder: Path, *arguments: str) -> str:
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(arguments)} failed:\n{done.stderr}")
    return done.stdout
