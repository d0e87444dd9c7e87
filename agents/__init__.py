"""Who acts: the operator, the asset owners and their strategies."""
