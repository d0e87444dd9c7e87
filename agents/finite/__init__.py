"""Games in which each firm picks from a menu: their equilibria, and learning on their tables."""
