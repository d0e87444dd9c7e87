from benchmarks import child


def test_the_stopwatch_still_reaches_every_phase():
    measured = child.ours("illustrative", time_limit=600, seed=0, data=None)
    assert measured["phases"].keys() - {"compile"} == {"HiGHS", "dispatch", "prices", "check"}
