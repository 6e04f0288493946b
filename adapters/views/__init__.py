"""Pictures of a run: its trace as a table, and its resumption as a tree."""

from .stepping import Step
from .traces import Trace, trace
from .trees import Tree, tree

__all__ = ["Step", "Trace", "Tree", "trace", "tree"]
