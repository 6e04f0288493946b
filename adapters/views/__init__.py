"""Pictures of a run: its trace as a table, and its resumption and its derivation as trees."""

from .derivations.derivation import Derivation, derive
from .stepping import Step
from .traces.trace import Trace, trace
from .trees.tree import Tree, tree

__all__ = ["Derivation", "Step", "Trace", "Tree", "derive", "trace", "tree"]
