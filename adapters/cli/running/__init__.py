"""Runs that a command starts, and those on standard input and output."""
