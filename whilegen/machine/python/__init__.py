"""The Python tier: a region as a generator function, on integers of any size."""
