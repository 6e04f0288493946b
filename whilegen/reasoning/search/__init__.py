"""The search for evidence. Nothing here is trusted: the checker has the last word."""
