"""Hypothesis strategies for programs and states, with values at the edges of machine words."""

import random

from hypothesis import strategies as st

from whilegen.syntax import (
    Assert,
    Assign,
    Assume,
    Binary,
    Bool,
    Break,
    Builtin,
    Call,
    Cell,
    Choice,
    Continue,
    Extern,
    For,
    Halt,
    If,
    Input,
    InputCell,
    Invoke,
    Neg,
    Not,
    Num,
    Output,
    Procedure,
    Program,
    Repeat,
    Return,
    Skip,
    Store,
    Var,
    While,
    sequence,
)

EDGES = [2**31, 2**32, 3037000500, 2**62, 2**63, 2**64]
OPERATORS = ["+", "-", "*", "/", "%", "+", "-", "==", "!=", "<", "<=", ">", ">=", "and", "or"]

names = st.sampled_from(["a", "b", "x", "y"])
small = st.integers(-9, 9)
near_an_edge = st.builds(
    lambda edge, sign, offset: sign * edge + offset,
    st.sampled_from(EDGES),
    st.sampled_from([1, -1]),
    st.integers(-3, 3),
)
values = st.one_of(small, small, near_an_edge)
states = st.dictionaries(names, values)

expressions = st.recursive(
    st.one_of(names.map(Var), names.map(Var), values.map(Num), st.booleans().map(Bool)),
    lambda inner: st.one_of(
        st.builds(Binary, st.sampled_from(OPERATORS), inner, inner),
        st.builds(Binary, st.sampled_from(OPERATORS), inner, inner),
        st.builds(Neg, inner),
        st.builds(Not, inner),
    ),
    max_leaves=5,
)


def _programs(simple, *, choice):
    def compound(inner):
        kinds = [
            st.lists(inner, min_size=2, max_size=4).map(sequence),
            st.builds(If, expressions, inner, inner),
            st.builds(While, expressions, inner),
            st.builds(Repeat, inner, expressions),
        ]
        return st.one_of(kinds + [st.builds(Choice, inner, inner)] * choice)

    return st.recursive(simple, compound, max_leaves=10)


_assignments = st.builds(Assign, names, expressions)
_outputs = st.builds(Output, st.one_of(expressions, expressions, st.text(max_size=4)))

silent_programs = _programs(st.one_of(_assignments, st.just(Skip())), choice=False)
programs = _programs(
    st.one_of(_assignments, _assignments, st.just(Skip()), names.map(Input), _outputs), choice=True
)


# The externs that `larger_programs` may call, for `record(functions=...)`.
FUNCTIONS = {"tick": lambda: 3, "mix": lambda first, second: (first - 2 * second) % 11 - 5}

_GLOBALS = ["a", "b", "x", "y"]
_ARRAYS = ["s", "t"]
_PARAMETERS = {"f": ("n",), "g": ("n", "x"), "h": ()}  # In `g`, `x` hides a global.
_EXTERNS = {"tick": (), "mix": ("u", "v")}


class _Author:
    """Writes a random program of the whole language, in which most runs get somewhere.

    Hypothesis's own recursive strategies cannot know what is legal where.
    """

    def __init__(self, seed, size, interactive):
        self.random, self.size, self.interactive = random.Random(seed), size, interactive
        self.pick = self.random.choice
        self.procedures = {name: _PARAMETERS[name] for name in _PARAMETERS if self.chance(0.6)}
        self.externs = _EXTERNS if interactive and self.chance(0.4) else {}
        self.callees = self.procedures | self.externs
        self.names, self.in_procedure = _GLOBALS, False

    def chance(self, probability):
        return self.random.random() < probability

    def weighted(self, *options):
        weights, makers = zip(*options, strict=True)
        return self.random.choices(makers, weights)[0]()

    def program(self):
        start = [Assign(name, self.number()) for name in _GLOBALS if self.chance(0.5)]
        main = sequence([*start, self.block(self.size, False), self.block(self.size, False)])
        definitions = [self.procedure(name) for name in self.procedures]
        definitions += [Extern(name, parameters) for name, parameters in self.externs.items()]
        return Program(definitions, main) if definitions else main

    def procedure(self, name):
        parameters, declared = self.procedures[name], self.pick([(), ("w",), ("w", "y")])
        self.names, self.in_procedure = [*_GLOBALS, *parameters * 3, *declared * 2], True
        later = list(self.procedures)[list(self.procedures).index(name) + 1 :]
        # Mostly calls go one way, and recursion counts `n` down, so that most calls return.
        callable_ = self.procedures if self.chance(0.1) else later
        self.callees = {callee: self.procedures[callee] for callee in callable_} | self.externs
        parts = [self.block(self.size - 1, False)]
        if parameters and self.chance(0.6):
            n = Var("n")
            again = Call(
                name, [Binary("-", n, Num(1)), *(self.expression(1) for _ in parameters[1:])]
            )
            result = Binary(self.pick("+-*"), *self.random.sample([again, self.expression(1)], 2))
            within = Binary("and", Binary(">", n, Num(0)), Binary("<", n, Num(12)))
            use = self.pick([Return(result), Return(again), Invoke(again), Assign("a", result)])
            parts.insert(self.pick([0, 1]), If(within, use))
        if self.chance(0.7):
            parts.append(Return(self.expression(2)))
        return Procedure(name, parameters, declared, sequence(parts))

    def number(self):
        if self.chance(0.1):
            return Num(self.pick([1, -1]) * self.pick(EDGES) + self.random.randint(-3, 3))
        return Num(self.random.randint(-3, 9))

    def variable(self):
        return Var(self.pick([*self.names, "i", "j"]))

    def index(self, depth):
        return self.weighted(
            (4, lambda: Var(self.pick("ij"))),  # Dense.
            (2, lambda: Binary("%", self.expression(depth), Num(7))),  # Dense, and negative.
            (1, lambda: Binary("*", self.variable(), Num(self.pick([-1, 1009, 2**40, 2**64])))),
            (2, lambda: self.expression(depth)),
        )

    def call(self, depth):
        name = self.pick(list(self.callees))
        return Call(name, [self.expression(depth) for _ in self.callees[name]])

    def expression(self, depth=2):
        if depth <= 0:
            return self.weighted((6, self.variable), (4, self.number), (0.3, lambda: Bool(True)))

        def inner():
            return self.expression(depth - self.pick([1, 1, 2]))

        def division():
            divisor = inner() if self.chance(0.15) else Num(self.pick([-3, 2, 7]))
            return Binary(self.pick("/%"), inner(), divisor)

        return self.weighted(
            (3, lambda: self.expression(0)),
            (5, lambda: Binary(self.pick("++--*"), inner(), inner())),
            (1, division),
            (2, lambda: self.test(depth)),
            (1, lambda: self.pick([Neg, Not])(inner())),
            (3, lambda: Cell(self.pick(_ARRAYS), self.index(depth - 1))),
            (1, lambda: Builtin(self.pick(["min", "max"]), [inner(), inner()])),
            (0.5, lambda: Builtin("abs", [inner()])),
            (3 * bool(self.callees), lambda: self.call(depth - 1)),
        )

    def test(self, depth=2):
        op = self.pick(["==", "!=", "<", "<=", ">", ">=", "and", "or"])
        return Binary(op, self.expression(depth - 1), self.expression(depth - 1))

    def block(self, depth, in_loop):
        return sequence([self.statement(depth, in_loop) for _ in range(self.pick([1, 2, 2, 3]))])

    def loop(self, depth):
        body = self.block(depth - 1, True)

        def counted():
            low = self.expression(1) if self.chance(0.2) else Num(self.random.randint(-3, 2))
            high = self.expression(2) if self.chance(0.3) else Num(self.pick([2, 5, 9, 70]))
            stride = self.pick([None, None, None, Num(2), self.expression(1)])
            ends = self.pick([(low, "upto", high), (high, "downto", low)])
            return For(self.pick("ij"), *ends, stride, body)

        return self.weighted(
            (4, counted),
            (1, lambda: While(self.test(), body)),
            (1, lambda: Repeat(body, self.test())),
        )

    def jump(self, in_loop):
        jump = self.weighted(
            (8 * in_loop, self.pick([Break, Continue])),
            (4 * self.in_procedure, lambda: Return(self.pick([None, self.expression()]))),
            (0.5, Halt),
            (0.5, lambda: self.pick([Assert, Assume])(self.test())),
            (1, lambda: self.pick([Assert, Assume])(Binary("!=", self.expression(), Num(4)))),
        )
        return If(self.test(), jump) if self.chance(0.8) else jump

    def statement(self, depth, in_loop):
        def inner():
            return self.block(depth - 1, in_loop)

        nests, talks = depth > 0, self.interactive
        return self.weighted(
            (5, lambda: Assign(self.pick(self.names), self.expression())),
            (5, lambda: Store(self.pick(_ARRAYS), self.index(1), self.expression())),
            (2 * bool(self.callees), lambda: Invoke(self.call(1))),
            (1 + 3 * in_loop, lambda: self.jump(in_loop)),
            (0.2, Skip),
            (3 * nests, lambda: If(self.test(), inner(), inner())),
            (7 * nests, lambda: self.loop(depth)),
            (2 * talks, lambda: Output(self.expression() if self.chance(0.9) else "text")),
            (0.5 * talks, lambda: Input(self.pick(self.names))),
            (0.5 * talks, lambda: InputCell(self.pick(_ARRAYS), self.index(1))),
            (0.5 * talks * nests, lambda: Choice(inner(), inner())),
        )


def larger_program(seed, size=2, interactive=True):
    """A program of the whole language, without spans. `size` is how deep its statements nest."""
    return _Author(seed, size, interactive).program()


_seeds, _sizes = st.integers(0, 2**32), st.sampled_from([0, 1, 2, 2, 3, 3])

larger_programs = st.builds(larger_program, _seeds, _sizes)
silent_larger_programs = st.builds(larger_program, _seeds, _sizes, st.just(False))
larger_states = st.builds(
    lambda variables, arrays: variables | arrays,
    states,
    st.dictionaries(st.sampled_from(_ARRAYS), st.lists(values) | st.dictionaries(values, values)),
)
