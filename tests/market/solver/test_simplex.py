import highspy
from pytest import approx

from tests.builders import merit_order, play


def test_other_users_of_highs_in_the_process_do_no_harm():
    highspy.Highs.resetGlobalScheduler(True)
    theirs = highspy.Highs()
    theirs.silent()
    theirs.setOptionValue("threads", 2)
    theirs.minimize(theirs.addVariable())
    try:
        assert play(merit_order()).outcome.prices.energy["1"] == approx([30])
    finally:
        highspy.Highs.resetGlobalScheduler(True)
