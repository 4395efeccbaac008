"""What users hand in: numbers, formulas, profiles, and the checks on them."""
