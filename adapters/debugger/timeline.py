"""A run that can be moved to any of its steps.

A run is settled by its answers, so the machine at any step is a checkpoint before that step, run
on with the same answers. Checkpoints are laid every few milliseconds of running. Only a fixed
number are kept, the farther from the present the sparser, so going back takes time in proportion
to the distance, and not to the length of the run.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from operator import attrgetter
from time import monotonic
from typing import Literal, NamedTuple, TypeAlias

from whilegen import Choose, Delay, In, Machine, Out, OutOfSteps, RunError
from whilegen.syntax import Input

from ..console import Pause
from .answers import Answers, Mark
from .breakpoints import Breakpoints

Stop: TypeAlias = Literal["arrived", "returned", "waiting", "failed", "interrupted", "breakpoint"]

MAX_CHECKPOINTS = 64
CHECKPOINT_SECONDS = 0.005


class Checkpoint(NamedTuple):
    steps: int
    machine: Machine
    mark: Mark


class Timeline:
    """`output` is called once for each output of the run, however often its step is replayed.

    `tick` is called every few milliseconds of running. After a stop that is "failed", `error`
    says why.
    """

    def __init__(
        self,
        machine: Machine,
        answers: Answers,
        output: Callable[[int | str], None],
        tick: Callable[[], None],
        pause: Pause,
    ) -> None:
        self.machine = machine
        self.error: RunError | None = None
        self.checkpoints = [Checkpoint(machine.steps, machine.fork(), answers.mark())]
        self._answers = answers
        self._output = output
        self._tick = tick
        self._pause = pause
        self._last_output = 0  # The step that made it.
        self._due = monotonic() + CHECKPOINT_SECONDS

    def go_to(self, steps: int) -> Stop:
        """Stand after so many steps, or where the run stops short of them."""
        nearest = self.checkpoints[self._checkpoints_up_to(steps) - 1]
        if not nearest.steps <= self.machine.steps <= steps:
            self.machine = nearest.machine.fork(program=self.machine.program)
            self._answers.rewind(nearest.mark)
        return self._run(steps - self.machine.steps)

    def run_on(self, breakpoints: Breakpoints | None = None) -> Stop:
        """Take a step, and more until a breakpoint or some other stop."""
        if not (breakpoints and breakpoints.conditions):
            return self._run(None)
        program = self.machine.program
        while (stop := self._run(1)) == "arrived":
            self.machine = self.machine.fork(program=breakpoints.armed())
            try:
                stop = self._run(None, breakpoints)
            finally:
                self.machine = self.machine.fork(program=program)
            if stop not in ("failed", "breakpoint"):
                break
            if breakpoints.hit(self.machine):
                self.error = None  # It was the trap's.
                return "breakpoint"
            # A failure of the program's own comes again at the next step, with its true message.
        return stop

    def _run(self, steps: int | None, breakpoints: Breakpoints | None = None) -> Stop:
        machine, answers, pause = self.machine, self._answers, self._pause
        run = machine.resume(steps)
        reply = self.error = None
        try:
            while True:
                event = run.send(reply)
                reply = None
                if type(event) is Out and machine.steps > self._last_output:
                    self._last_output = machine.steps
                    self._output(event.value)
                if monotonic() >= self._due:
                    self._lay_checkpoint()
                if pause.wanted:
                    return "interrupted"
                if type(event) is Delay or type(event) is Out:
                    continue
                if breakpoints and breakpoints.hit(machine):
                    return "breakpoint"
                if type(event) is Choose:
                    reply = answers.next_side()
                elif type(event) is In and (reply := answers.next_input()) is None:
                    return "waiting"
        except StopIteration:
            return "returned"
        except OutOfSteps:
            return "arrived"
        except RunError as error:
            if isinstance(machine.statement, Input):
                answers.strike_last_input()
            self.error = error
            return "failed"
        finally:
            run.close()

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

        if len(kept) > MAX_CHECKPOINTS:
            del kept[min(range(1, len(kept) - 1), key=loss)]
        # With very many variables a checkpoint is dear, and must not take over the run.
        self._due = monotonic() + max(CHECKPOINT_SECONDS, 10 * (monotonic() - started))
        self._tick()
