"""The fast, resumable engine."""
