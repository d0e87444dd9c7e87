"""Rounds from a checkpoint of format 1, which did not record lost load or the lottery."""

from dataclasses import replace

import numpy as np

from gridgame.agents.auction import Auctioneer
from gridgame.agents.games.recorded import recorded_rounds
from gridgame.agents.round import play_round
from gridgame.experiments.studies.simulate.game import Game
from gridgame.experiments.studies.simulate.rows import RoundRows, lost_load_mwh, round_columns


def in_present_format(game: Game, rows: list[RoundRows]) -> list[RoundRows]:
    """Only a round that went short is cleared again."""
    columns = round_columns(game.ledger().case)
    lost = {n: 0.0 for n, row in enumerate(rows, 1) if len(row.system) < len(columns)}
    if short := {n for n in lost if rows[n - 1].system[columns.index("shortage_cost")]}:
        recorded = game.ledger()._replace(rows=rows[: max(short)]).recorded_bids
        auctioneer = Auctioneer()
        for each in recorded_rounds(game.lineup, game.replication, recorded, min(short)):
            if each.number in short:
                lost[each.number] = lost_load_mwh(play_round(each.market, each.bids, auctioneer)[0])
    return [
        replace(row, system=np.append(row.system, [lost[n], np.nan])) if n in lost else row
        for n, row in enumerate(rows, 1)
    ]
