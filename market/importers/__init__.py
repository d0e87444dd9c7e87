"""Make cases from the field's other formats."""
