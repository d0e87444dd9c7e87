"""One file for each pricing rule, and the choice among valid prices."""
