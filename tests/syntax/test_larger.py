"""Arrays, procedures and control: what is printed reads back, whatever things are called."""

import pytest

from tests.strategies import larger_program
from whilegen import WhileSyntaxError, parse
from whilegen.syntax import (
    Assert,
    Assign,
    Assume,
    Binary,
    Break,
    Builtin,
    Call,
    Cell,
    Extern,
    For,
    Halt,
    Input,
    InputCell,
    Invoke,
    Neg,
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
    parse_expression,
    reformat,
    sequence,
)
from whilegen.syntax.text.vocabulary import CONTEXTUAL_WORDS

pytestmark = pytest.mark.filterwarnings("ignore::whilegen.WhileWarning")

WORDS = [word for word in CONTEXTUAL_WORDS if word.islower()]
WORDS += ["FOR", "END", "min", "main", "val", "res", "ref", "program", "x'"]


def check_reads_back(program):
    text = str(program)
    assert parse(text) == program
    assert reformat(text) == text + "\n"


def test_a_printed_program_reads_back():
    for seed in range(60):
        check_reads_back(larger_program(seed, size=seed % 3))


def uses(value):
    """Statements with an expression in each place that one can have, bare and in parentheses."""
    for use in (value, Binary("%", Binary("-", value, Neg(value)), value)):
        yield from (Assign("v", use), Store("w", use, use), Output(use), Return(use))
        yield from (Assert(use), Assume(use), Invoke(Call("p", [use, use])))
        hint = None if use.has_calls else use
        yield For("v", use, "downto", use, use, Break(), invariant=hint)
        yield sequence([While(use, Return(), invariant=hint), Repeat(Halt(), use, invariant=hint)])


def program_of(parts, *definitions, parameters=("a", "b"), declared=()):
    procedure = Procedure("p", parameters, declared, sequence(parts))
    return Program([procedure, *definitions], Skip())


@pytest.mark.parametrize("word", WORDS)
def test_any_word_can_name_a_variable_an_array_or_a_procedure(word):
    name, one = Var(word), Num(1)
    parts = [*uses(name), For(word, name, "upto", name, None, Input(word))]
    check_reads_back(program_of(parts))
    check_reads_back(program_of([Return(name)], parameters=(word, "b"), declared=(word, word)))
    check_reads_back(
        program_of([Store(word, one, one), InputCell(word, one), *uses(Cell(word, one))])
    )
    for arguments in ([], [name]):
        call, parameters = Call(word, arguments), [word] * len(arguments)
        callee = Procedure(word, parameters, (), Skip()) if arguments else Extern(word)
        check_reads_back(program_of([Invoke(call), *uses(call), Invoke(call)], callee))


def test_the_canonical_layout():
    text = """\
extern price(item, count);
proc total(n) {
  var sum;
  for i := 1 upto n by 2 invariant sum >= 0 do {
    input cart[i];
    sum := sum + max(price(i, cart[i]), 0)
  };
  return sum
}
assume n > 0;
output total(n)"""
    assert str(parse(text.replace("\n", " "))) == text


def test_a_part_of_a_program_can_be_printed():
    assert [str(Break()), str(Return(Num(1))), str(Extern("f"))] == [
        "break",
        "return 1",
        "extern f();",
    ]
    assert parse_expression("f(a[1], min(2, 3))") == Call(
        "f", [Cell("a", Num(1)), Builtin("min", [Num(2), Num(3)])]
    )


def test_calls_and_cells_nest_without_recursion():
    parse("proc f(a, b) {}; x := " + "f(1, a1[" * 125 + "0" + "])" * 125)
    with pytest.raises(WhileSyntaxError, match="limit of 250"):
        parse("x := " + "abs(" * 5000 + "0" + ")" * 5000)
