"""Large losses from today's exposure, for lines that are written in shares of large limits."""
