"""Makes a short, readable proof out of what was found, and hands it to the checker."""
