from agents import Adjustment, Strategy

STEP = 2


class Rising(Strategy):
    def bid(self, turn):
        return Adjustment(energy_adder=STEP * turn.round)
