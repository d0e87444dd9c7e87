"""Write the operator's problem for another solver."""
