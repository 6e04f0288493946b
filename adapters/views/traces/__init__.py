"""One run, as a row for each step."""
