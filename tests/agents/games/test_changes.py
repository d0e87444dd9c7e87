import pytest

from gridgame.agents.games.changes import CaseChanges
from gridgame.market.base.errors import InputError
from gridgame.market.case.parts import Scarcity
from gridgame.market.design.system import Risk
from tests.builders import market, merit_order, unit
from tests.tiny_games import every_kind, played


def test_no_change_leaves_the_case_as_it_is():
    assert CaseChanges().apply(every_kind()) == every_kind()


def test_every_change_is_made():
    changes = CaseChanges(
        owners={"A": "Big", "S": "Big"},
        load_scale=2,
        wind_scale=0.5,
        risk=0.1,
        min_inertia_s=1,
        scarcity={"energy": 999},
    )
    case = changes.apply(every_kind())
    [farm] = case.wind
    assert [asset.name for asset in case.firms["Big"]] == ["A", "S"]
    assert case.loads[0].mw == (180, 320)
    assert (farm.p_max_mw, farm.forecast_mw) == (30, (15, 10))
    assert (farm.error_mean_mw, farm.error_std_mw, farm.inertia_s) == (0.25, 1, 3)
    assert case.risk == Risk(generator=0.1, storage=0.1, inertia=0.1)
    assert case.inertia_required_mws == 100 + 100 + 10 + 30
    assert case.scarcity == Scarcity(energy=999, reserve=500, inertia=20)


def test_the_risk_level_replaces_an_assets_own():
    assert CaseChanges(risk=0.1).apply(market(1, unit("A", 1, risk=0.3))).generators[0].risk is None


def test_an_inertia_requirement_replaces_the_largest_loss():
    case = every_kind()
    case = case.replace(frequency=case.frequency.replace(min_inertia_s=None, largest_loss_mw=5))
    assert CaseChanges(min_inertia_s=2).apply(case).inertia_required_mws == 540


def test_an_inertia_requirement_needs_frequency_limits():
    with pytest.raises(InputError, match=r"\[frequency\]"):
        CaseChanges(min_inertia_s=2).apply(merit_order())


def test_a_game_can_be_played_without_wind():
    game = played(every_kind(), rounds=1, changes={"wind_scale": 0})
    assert game.last_round.accounts["W"].profit == 0
