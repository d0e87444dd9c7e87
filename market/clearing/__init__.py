"""The operator's and the owners' problems as matrices. Row tags and column keys stay in here."""
