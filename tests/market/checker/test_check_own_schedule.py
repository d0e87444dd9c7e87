import pytest

from gridgame.market.base.errors import SolverError
from gridgame.market.checker import check_own_schedule
from gridgame.market.design.rules import Design, Rules
from tests.market.checker.by_hand import COSTS, changed, hand_case, hand_outcome

CASE = hand_case()
PLANS = hand_outcome().schedule.assets
each_asset = pytest.mark.parametrize("asset", CASE.assets, ids=lambda asset: asset.name)


def check(asset, plan, cost):
    check_own_schedule(CASE.without_costs(), Rules(), asset, plan, cost)


@each_asset
def test_a_feasible_schedule_at_its_true_cost_passes(asset):
    check(asset, PLANS[asset.name], COSTS[asset.name])


@each_asset
@pytest.mark.parametrize("error", [0.01, float("nan")])
def test_a_wrong_cost_fails(asset, error):
    with pytest.raises(SolverError, match="not the true cost"):
        check(asset, PLANS[asset.name], COSTS[asset.name] + error)


@each_asset
def test_a_schedule_past_the_owners_limits_fails(asset):
    field = "discharge_mw" if asset.kind == "storage" else "output_mw"
    plan = changed(PLANS[asset.name], [field, "1"], 101.0)
    with pytest.raises(SolverError, match=f"{asset.name}: .* pass.* in period 2"):
        check(asset, plan, COSTS[asset.name])


@pytest.mark.parametrize("fixed_s", [0.5, 1.5])
def test_a_battery_must_give_just_its_fixed_inertia(fixed_s):
    rules = Rules(design=Design(storage_inertia="fixed"))
    battery, plan = CASE.storage[0], PLANS["battery"]
    check_own_schedule(CASE, rules, battery.replace(inertia_fixed_s=1), plan, 7)
    with pytest.raises(SolverError, match=r"inertia constant is out of range, by 0\.5 s"):
        check_own_schedule(CASE, rules, battery.replace(inertia_fixed_s=fixed_s), plan, 7)
