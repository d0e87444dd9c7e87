"""Generators in real time: output = scheduled output + share · shortfall, within its limits."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from gridgame.market.assets.real_time import Fleet, Limit, Response, Watched
from gridgame.market.base.series import Array


class GeneratorFleet(Fleet):
    limits: ClassVar = {
        "generator_upper": Limit("a generator's upper limit", "MW", is_promised=True),
        "generator_lower": Limit("a generator's lower limit", "MW", is_promised=True),
        "generator_ramp": Limit("a generator's ramp limit", "MW"),
    }

    def watched(self) -> dict[str, Watched]:
        on, risk = self.plan("on"), self.system.risk.generator
        size_mw = np.maximum(abs(self.column("p_min_mw")), abs(self.column("p_max_mw")))
        moves = np.maximum(on, np.hstack([self.column("initial_on"), on[:, :-1]]))
        return {
            "generator_upper": self.watch(size_mw, risk, on),
            "generator_lower": self.watch(size_mw, risk, on),
            "generator_ramp": self.watch(size_mw, risk, moves, self.having("ramp_mw_per_h")),
        }

    def respond(self, shortfall_mw: Array) -> Iterator[Response]:
        on, share, planned = self.plan("on"), self.plan("reserve_share"), self.plan("output_mw")
        most, least = on * self.column("p_max_mw"), on * self.column("p_min_mw")
        ramped = self.having("ramp_mw_per_h")
        step = self.system.period_hours * self.column("ramp_mw_per_h")[ramped]
        # The most in the period of a start, and in the last before a stop.
        edge = np.maximum(self.column("p_min_mw")[ramped], step)
        before, was_on = (
            self.column("output_before_mw")[ramped],
            self.column("initial_on")[ramped] > 0,
        )
        for t, shortfall in enumerate(shortfall_mw):
            asked = planned[:, [t]] + share[:, [t]] * shortfall
            output = np.clip(asked, least[:, [t]], most[:, [t]])
            now, is_on = output[ramped], on[ramped][:, [t]] > 0.5
            excesses = {
                "generator_upper": asked - most[:, [t]],
                "generator_lower": least[:, [t]] - asked,
                # A unit that is off gives 0, so the sum is its output on the side where it runs.
                "generator_ramp": np.where(
                    is_on & was_on, np.abs(now - before) - step, now + before - edge
                ),
            }
            yield Response(excesses, asked - output)
            before, was_on = now, is_on
