"""Section 3.3, decided automatically: delay bisimilarity and responsiveness. Assertions too.

`bisimilar`, `responsive` and `verify` take programs and need z3. The bounded checks take any
generator function, and need nothing.
"""

from .bounded import BoundedResult, Bounds, bounded_bisimilar, bounded_responsive
from .deciding import DEFAULT_TIMEOUT, bisimilar, responsive, verify
from .evidence import BrokenHint, Case, Counterexample, Coverage, Hang, Place, Verdict

__all__ = [
    "DEFAULT_TIMEOUT",
    "BoundedResult",
    "Bounds",
    "BrokenHint",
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
    "verify",
]
