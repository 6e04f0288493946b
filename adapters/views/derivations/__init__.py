"""One finite run, as the tree of its big-step derivation."""
