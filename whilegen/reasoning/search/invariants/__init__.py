"""Finds conditions that hold whenever a run comes to a place."""
