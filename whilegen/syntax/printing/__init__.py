"""From a tree to text in the canonical spelling."""
