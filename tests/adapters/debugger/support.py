from contextlib import closing, contextmanager
from types import SimpleNamespace
from unittest import mock

from whilegen.adapters.console import Pause
from whilegen.adapters.debugger import timeline as module
from whilegen.adapters.debugger.answers import Answers

BITS = 256


@contextmanager
def timeline_of(machine, inputs=(), outputs=None, functions=None):
    """With a checkpoint at every event, so that short runs have many."""
    output = ([] if outputs is None else outputs).append
    audience = SimpleNamespace(output=output, host_call=lambda call, result: None)
    with (
        closing(Answers(1, inputs, functions)) as answers,
        mock.patch.multiple(module, monotonic=lambda: 0, CHECKPOINT_SECONDS=0),
    ):
        yield module.Timeline(machine, answers, audience, lambda: None, Pause())
