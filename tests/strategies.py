"""Hypothesis strategies for programs and states, with values at the edges of machine words."""

from hypothesis import strategies as st

from whilegen.syntax import (
    Assign,
    Binary,
    Bool,
    Choice,
    If,
    Input,
    Neg,
    Not,
    Num,
    Output,
    Repeat,
    Skip,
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
