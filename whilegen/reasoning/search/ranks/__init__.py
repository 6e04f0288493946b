"""Finds ranking functions, which show that a loop ends."""
