"""What every other part uses: errors, records, argument checks and tolerances."""
