"""The paper, one case a construct. docs/paper.md maps its sections to these modules."""

from .bigstep import big_step
from .configurations import AskConf, ChooseConf, Configuration, DelayConf, InConf, OutConf, RetConf
from .differences import differences
from .events import Choose, Delay, Event, HostCall, In, Out, Resumption
from .examples import bot, echo, echo_prime, rep, rep_prime
from .expressions import evaluate
from .larger.derivations import Judgement, Moment, derivation
from .larger.smallstep import local_variables, next_statement
from .smallstep import red, small_step
from .state import State
from .stopping import interrupt, limit, withdraw
from .traces import big_step_trace, small_step_trace

__all__ = [
    "AskConf",
    "Choose",
    "ChooseConf",
    "Configuration",
    "Delay",
    "DelayConf",
    "Event",
    "HostCall",
    "In",
    "InConf",
    "Judgement",
    "Moment",
    "Out",
    "OutConf",
    "Resumption",
    "RetConf",
    "State",
    "big_step",
    "big_step_trace",
    "bot",
    "derivation",
    "differences",
    "echo",
    "echo_prime",
    "evaluate",
    "interrupt",
    "limit",
    "local_variables",
    "next_statement",
    "red",
    "rep",
    "rep_prime",
    "small_step",
    "small_step_trace",
    "withdraw",
]
