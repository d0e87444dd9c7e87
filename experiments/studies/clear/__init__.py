"""Clear, price and settle one horizon."""
