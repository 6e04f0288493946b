"""Every run on some sample inputs, as the tree of a resumption."""
