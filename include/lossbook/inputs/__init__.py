"""What each input is, how files are read, and what the quality gate expects."""
