"""Capital for next year's claims: by line, the correlations between lines, and the total."""
