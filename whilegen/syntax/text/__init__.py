"""From a file's bytes to tokens."""
