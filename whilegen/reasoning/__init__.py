"""Section 3.3, decided automatically: delay bisimilarity and responsiveness.

`bisimilar` and `responsive` take programs and need z3. The bounded checks take any generator
function, and need nothing.
"""

from .bounded import BoundedResult, Bounds, bounded_bisimilar, bounded_responsive
from .deciding import DEFAULT_TIMEOUT, bisimilar, responsive
from .evidence import Case, Counterexample, Coverage, Hang, Place, Verdict

__all__ = [
    "DEFAULT_TIMEOUT",
    "BoundedResult",
    "Bounds",
    "Case",
    "Counterexample",
    "Coverage",
    "Hang",
    "Place",
    "Verdict",
    "bisimilar",
    "bounded_bisimilar",
    "bounded_responsive",
    "responsive",
]
