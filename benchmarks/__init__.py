"""`make benchmark`: gridgame beside SCIP, and against its own speed targets."""
