"""A run that can be moved to any of its steps.

A run is settled by its answers and by the user's edits, so the machine at any step is a checkpoint
before that step, run on with the same of both. Checkpoints are laid every few milliseconds of
running. Only so many are kept, the farther from the present the sparser, so going back takes
time in proportion to the distance, and not to the length of the run.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Mapping
from operator import attrgetter
from time import monotonic
from typing import Literal, NamedTuple, Protocol, TypeAlias

from whilegen import (
    Delay,
    Event,
    HostCall,
    HostCallFailed,
    Machine,
    Out,
    OutOfSteps,
    RunError,
    WhileError,
)
from whilegen.syntax import Stmt

from ..console import Pause
from .answers import Answers, Mark
from .expressions import locals_of

Stop: TypeAlias = Literal[
    "arrived", "returned", "waiting", "failed", "interrupted", "breakpoint", "watch"
]

MAX_CHECKPOINTS = 64
CHECKPOINT_BYTES = 2**29  # Of them all, though a few are always kept.
CHECKPOINT_SECONDS = 0.005


class Audience(Protocol):
    """Is shown each output and host call once, however often its step is replayed."""

    def output(self, value: int | str) -> None: ...

    def host_call(self, call: HostCall, result: int) -> None: ...


class Checkpoint(NamedTuple):
    steps: int
    machine: Machine
    mark: Mark


def _edited(machine: Machine, edit: Mapping[str, int], program: Stmt | None = None) -> Machine:
    """A fork with these values. A local hides the global of its name."""
    own = {name: edit[name] for name in locals_of(machine) if name in edit} if edit else {}
    state = {name: value for name, value in edit.items() if name not in own}
    return machine.fork(program=program, state=state, locals=own)


class Timeline:
    """`tick` is called every few milliseconds of running.

    After a stop that is "failed", `error` says why. `question` is the event that the run
    waits at, or whose answer failed.
    """

    def __init__(
        self,
        machine: Machine,
        answers: Answers,
        audience: Audience,
        tick: Callable[[], None],
        pause: Pause,
    ) -> None:
        self.machine = machine
        self.error: WhileError | None = None
        self.question: Event | None = None
        self.checkpoints = [Checkpoint(machine.steps, machine.fork(), answers.mark())]
        self._answers, self._audience, self._tick, self._pause = answers, audience, tick, pause
        self._edits: dict[int, dict[str, int]] = {}  # By the step that they come after.
        self._shown = 0  # The last step that the audience saw.
        self._due = monotonic() + CHECKPOINT_SECONDS

    def go_to(self, steps: int) -> Stop:
        """Stand after so many steps, or where the run stops short of them."""
        nearest = self.checkpoints[self._checkpoints_up_to(steps) - 1]
        if not nearest.steps <= self.machine.steps <= steps:
            self._restore(nearest)
        while (stop := self.advance(steps)) == "arrived" and self.machine.steps < steps:
            pass
        return stop

    def edit(self, settings: Mapping[str, int]) -> None:
        """Set variables and cells. The steps after this one are yet to happen."""
        now = self.machine.steps
        _edited(self.machine, settings)  # It may refuse them.
        self._edits = {steps: edit for steps, edit in self._edits.items() if steps <= now}
        self._edits.setdefault(now, {}).update(settings)
        del self.checkpoints[max(1, self._checkpoints_up_to(now - 1)) :]
        # A step that failed or waits may have read the old values already, so come here anew.
        self._restore(self.checkpoints[-1])
        self._pause.wanted = False
        self.go_to(now)
        self._answers.forget_later_results()
        self._shown = now

    def is_edited(self, steps: int) -> bool:
        return steps in self._edits

    def _restore(self, checkpoint: Checkpoint) -> None:
        edit = self._edits.get(checkpoint.steps, {})
        self.machine = _edited(checkpoint.machine, edit, self.machine.program)
        self._answers.rewind(checkpoint.mark)

    def advance(
        self,
        until: int | None,
        is_far_enough: Callable[[Event], bool] | None = None,
        quantum: int | None = None,
    ) -> Stop:
        """Run on. It has "arrived" at step `until`, at an edit, or at an event that is far enough.

        An event that is far enough is not answered.
        """
        start = self.machine.steps
        ends = [until, *(steps for steps in self._edits if steps > start)]
        budget = min((end - start for end in ends if end is not None), default=None)
        stop = self._run(budget, is_far_enough, quantum)
        if self.machine.steps > start and (edit := self._edits.get(self.machine.steps)):
            self.machine = _edited(self.machine, edit)
        return stop

    def _run(
        self, steps: int | None, is_far_enough: Callable[[Event], bool] | None, quantum: int | None
    ) -> Stop:
        machine, answers, pause = self.machine, self._answers, self._pause
        run = machine.resume(steps, quantum)
        reply = self.error = self.question = None
        try:
            while True:
                asked_at = machine.steps
                event, reply, self.question = run.send(reply), None, None
                if type(event) is Out and self._is_new(machine.steps):
                    self._audience.output(event.value)
                if monotonic() >= self._due:
                    self._lay_checkpoint()
                if pause.wanted:
                    return "interrupted"
                if is_far_enough and is_far_enough(event):
                    return "arrived"
                if isinstance(event, Delay | Out):
                    continue
                self.question = event
                if (reply := answers.to(event)) is None:
                    return "waiting"
                if type(event) is HostCall and self._is_new(machine.steps + 1):
                    self._audience.host_call(event, reply)
        except StopIteration:
            return "returned"
        except OutOfSteps:
            return "arrived"
        except (RunError, HostCallFailed) as error:
            if reply is not None and machine.steps > asked_at:
                self.question = None
            elif reply is not None:
                answers.strike_last()
                self._shown -= self._shown == asked_at + 1
            self.error = error
            return "failed"
        finally:
            run.close()

    def _is_new(self, step: int) -> bool:
        is_new, self._shown = step > self._shown, max(step, self._shown)
        return is_new

    def _checkpoints_up_to(self, steps: int) -> int:
        return bisect_right(self.checkpoints, steps, key=attrgetter("steps"))

    def _lay_checkpoint(self) -> None:
        started, now, kept = monotonic(), self.machine.steps, self.checkpoints
        index = self._checkpoints_up_to(now)
        if kept[index - 1].steps < now:
            kept.insert(index, Checkpoint(now, self.machine.fork(), self._answers.mark()))

        def loss(index: int) -> float:
            """The gap that dropping a checkpoint leaves, for its distance from the present."""
            gap = kept[index + 1].steps - kept[index - 1].steps
            return gap / (abs(kept[index].steps - now) + 1)

        fitting = CHECKPOINT_BYTES // (self.machine.memory + 1)
        while len(kept) > min(MAX_CHECKPOINTS, max(4, fitting)):
            del kept[min(range(1, len(kept) - 1), key=loss)]
        # With very many variables a checkpoint is dear, and must not take over the run.
        self._due = monotonic() + max(CHECKPOINT_SECONDS, 10 * (monotonic() - started))
        self._tick()
