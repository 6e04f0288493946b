"""Finds runs that go wrong."""
