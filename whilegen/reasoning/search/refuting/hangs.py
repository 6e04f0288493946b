"""Recurrent sets: from a run that seems stuck, to a set of states that it can never leave.

Such a set is an invariant of the program restarted where the run stands, in which any move that
is not silent counts as parting. So the search for invariants finds it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

from ...checking.checker import is_recurrent
from ...evidence import Case
from ...logic import terms
from ...logic.rewriting import substitution
from ...logic.smt import Solver
from ...logic.terms import ARRAY, FALSE, TRUE, Value, all_of, equal, number, variable
from ...translation.edges import REPLY, Edge
from ...translation.questions import PARTED, Lag, Places, Question, Steps
from ...translation.starts import Start
from ...translation.transitions import Transitions
from ..invariants.candidates import Domain
from ..invariants.houdini import infer
from ..plans import Plan, Split, unfold
from ..proofs.concluding import Cases, conclude
from ..proofs.notation import expression
from ..runs import TRAIL, Run, Runner, Stimulus

_RICH = Domain(rich=True)
PLANS = (
    Plan(_RICH),
    Plan(_RICH, Split.PATHS),
    Plan(_RICH, stride=2),
    Plan(_RICH, Split.TRENDS),
    Plan(_RICH, stride=3),
    Plan(Domain(2, rich=True), Split.PATHS),
)

_Visit = tuple[int, dict[str, Value], int]  # A place, the state there, and the reply it was given.


class _Stuck(Question):
    """Does the program stay silent from `visit` on, if it always chooses as in `choices`?"""

    def __init__(
        self,
        program: Transitions,
        silent: tuple[str, ...],
        visit: _Visit,
        choices: Mapping[int, int],
    ) -> None:
        super().__init__([program], Start({}))
        self.silent, (self._place, self._state, _), self._choices = silent, visit, choices

    def first_moves(self) -> list[Edge[Places]]:
        values = {n: terms.literal(self._state.get(n, terms.zero_for(n))) for n in self.variables}
        return [Edge((self._place,), TRUE, values)]

    def moves(self, places: Places, steps: Steps) -> list[Edge[Places]]:
        put = substitution({REPLY: number(self._choices.get(places[0], 0))})
        return [
            Edge(
                edge.target if self.kinds(edge.target)[0] in self.silent else PARTED,
                put(edge.guard),
                {name: put(value) for name, value in edge.update.items()},
            )
            for edge in self.advance(places, steps)
            if put(edge.guard) is not FALSE
        ]

    def lag(self, places: Places, steps: Steps) -> Lag:
        return None


class Suspect:
    """A run whose last moves had one lag. `program` is the one that lags, with its own names."""

    def __init__(self, run: Run, question: Question, solver: Solver) -> None:
        lag = run.trail[-1][0].lag
        assert lag is not None
        self.run, self.side, self._silent, self._solver = run, lag[0], question.silent, solver
        original = question.programs[self.side]
        own_name = {
            name + original.suffix: name for name in (*question.names, *original.flow.locals)
        }
        self.program = original.unprimed()
        replies = run.replies[::-1]
        self._visits: list[_Visit] = []
        for index, (node, values) in enumerate(reversed(run.trail)):
            if index > run.streak:
                break
            state = {
                own_name[n]: v for n, v in zip(node.live, values, strict=True) if n in own_name
            }
            reply = replies.pop(0) if node.replies and index else 0
            self._visits.insert(0, (node.places[self.side], state, reply))

    @property
    def loop(self) -> int:
        """The loop that the run came to last."""
        return max(reversed(self._visits), key=lambda it: self.program.kind(it[0]) == "loop")[0]

    def recurrent_set(self, plan: Plan) -> Cases | None:
        solver, latter = self._solver, self._visits[len(self._visits) // 2 :]
        choices = {place: reply for place, _, reply in latter[:-1]}
        stuck = _Stuck(self.program, self._silent, latter[0], choices)
        system = unfold(stuck, plan, solver, {name for _, state, _ in latter for name in state})
        trail = Runner(system, [], solver).run(Stimulus(0), TRAIL // 4).trail
        assert plan.domain is not None
        invariants = infer(system, trail, plan.domain, solver)
        accepts = partial(is_recurrent, self.program, silent=self._silent, budget=solver.budget)
        return invariants and conclude(system, invariants, solver, accepts)

    def cycle(self) -> Cases | None:
        """The states of a short cycle themselves, as far as they matter."""
        cases = tuple(dict.fromkeys(self._states_of_cycle()))
        return (
            cases if is_recurrent(self.program, cases, self._silent, self._solver.budget) else None
        )

    def _states_of_cycle(self) -> Iterator[Case]:
        *earlier, last = self._visits
        for place, state, _ in reversed(earlier):
            numbers = {name: it for name, it in state.items() if not name.startswith(ARRAY)}
            values = [equal(variable(name), number(value)) for name, value in numbers.items()]
            yield Case((self.program.place(place),), expression(all_of(*values)), (1,))
            if (place, state) == last[:2]:
                return
