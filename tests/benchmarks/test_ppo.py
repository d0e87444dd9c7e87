from pathlib import Path

from benchmarks import ppo


def test_the_manuals_example_is_found_and_is_on_the_game_solved_by_hand():
    files = ppo.example_files()
    assert {"train.py", "trained.py", "trio.toml", "trained.toml"} <= files.keys()
    for name in ("trio/generators.csv", "trio/load.csv"):
        assert files[name] == (Path(__file__).parents[1] / "games" / name).read_text()


def test_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(ppo, "find_spec", lambda name: None)
    assert "skipped: needs `pip install stable-baselines3`" in ppo.trained_profits(1)[1]
