"""A derivation as plain text in a tree, between the semantics and the three ways to draw it.

States are named s₀, s₁ and so on, in the order of the run, and a legend says what each is.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from whilegen.semantics import Judgement, Moment, differences
from whilegen.syntax import For, step_label

from ...wording import count
from ..labels import clip, delays, one_line, short_int, width

_SUBJECT_CELLS = 40
_EVENTS_CELLS = 30
_MOST_LISTED = 8
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")

Events = Sequence[tuple[int, str]]  # All but the delays, each after the number of its step.


class Inference(NamedTuple):
    """⟨subject, before⟩ ⇓ ⟨ending, after⟩ with these events, by `rule` from the `premises`."""

    rule: str
    subject: str
    before: int
    after: int
    ending: str
    events: list[str | int]  # An integer is so many delays.
    premises: list[Inference]
    omitted: str  # What is left out above the line, if anything.

    @property
    def judgement(self) -> str:
        after = named("s", self.after)
        after = f"⟨{self.ending}, {after}⟩" if self.ending else after
        return f"⟨{self.subject}, {named('s', self.before)}⟩ ⇓ {after}"

    @property
    def events_text(self) -> str:
        return " · ".join(map(_event_text, self.events))


class Entry(NamedTuple):
    """Of the legend. A large state is given as its `values` that differ from an earlier `base`."""

    base: int | None
    values: dict[str, int]
    locals: dict[str, int]
    is_whole: bool

    def __str__(self) -> str:
        def listed(values: Mapping[str, int]) -> list[str]:
            return [f"{clip(name, 24)} ↦ {short_int(value)}" for name, value in values.items()]

        text = f"[{', '.join(listed(self.values) + ['…'] * (not self.is_whole))}]"
        if self.base is not None:
            text = named("s", self.base) + text * bool(self.values)
        return text + f" with locals [{', '.join(listed(self.locals))}]" * bool(self.locals)


def named(letter: str, number: int) -> str:
    return letter + str(number).translate(_SUBSCRIPTS)


def _event_text(event: str | int) -> str:
    return delays(event) if isinstance(event, int) else event


class Figure:
    def __init__(self, root: Judgement, events: Events) -> None:
        self.legend: list[Entry] = []
        self._events = events
        self._last: Moment | None = None
        self._numbers: dict[str, int] = {}
        self._current = 0
        self._subjects: dict[int, str] = {}
        self.root = self._inference(root)

    def legend_lines(self) -> list[str]:
        return [f"{named('s', number)} = {entry}" for number, entry in enumerate(self.legend)]

    def _inference(self, root: Judgement) -> Inference:
        """Without recursion: each round of a loop that is shown is a level."""
        done: list[Inference] = []
        pending = [(root, self._number(root.before), iter(root.premises), list[Inference]())]
        while pending:
            judgement, before, left, premises = pending[-1]
            if premise := next(left, None):
                pending.append((premise, self._number(premise.before), iter(premise.premises), []))
                continue
            pending.pop()
            omitted = count(judgement.elided, "round" if premises else "step")
            inference = Inference(
                judgement.rule,
                self._subject(judgement),
                before,
                self._number(judgement.after),
                short_int(it) if isinstance(it := judgement.ending, int) else it or "",
                self._first_events(judgement.before.steps, judgement.after.steps),
                premises,
                omitted if judgement.elided else "",
            )
            (pending[-1][3] if pending else done).append(inference)
        return done[0]

    def _subject(self, judgement: Judgement) -> str:
        node = judgement.subject
        if isinstance(node, For) and judgement.rule != "for":  # It does not start again.
            return clip(f"{step_label(node)} do …", _SUBJECT_CELLS)
        if id(node) not in self._subjects:
            self._subjects[id(node)] = clip(one_line(node), _SUBJECT_CELLS)
        return self._subjects[id(node)]

    def _number(self, moment: Moment) -> int:
        """Of a moment's state. Moments come in the order of the run."""
        last, state, self._last = self._last, moment.state, moment
        changed = [*islice(differences(last.state, state), _MOST_LISTED + 1)] if last else None
        if last and not changed and last.locals == moment.locals:
            return self._current
        base = None if changed is None or len(state) <= _MOST_LISTED else self._current
        names = [*islice(state, _MOST_LISTED + 1)] if base is None else changed or []
        values = {name: state[name] for name in names[:_MOST_LISTED]}
        entry = Entry(base, values, dict(moment.locals), len(names) <= _MOST_LISTED)
        is_exact = entry.is_whole and "…" not in str(entry)
        self._current = len(self.legend)
        if is_exact:
            self._current = self._numbers.setdefault(str(entry), self._current)
        if self._current == len(self.legend):
            self.legend.append(entry)
        return self._current

    def _first_events(self, start: int, end: int) -> list[str | int]:
        shown: list[str | int] = []
        cells = 0
        for event in self._between(start, end):
            cells += width(_event_text(event)) + len(" · ")
            if shown and cells > _EVENTS_CELLS:
                return [*shown, "…"]
            shown.append(event)
        return shown

    def _between(self, start: int, end: int) -> Iterator[str | int]:
        first = bisect_right(self._events, start, key=lambda event: event[0])
        for step, text in map(self._events.__getitem__, range(first, len(self._events))):
            if step > end:
                break
            if step > start + 1:
                yield step - start - 1
            yield text
            start = step
        if end > start:
            yield end - start
