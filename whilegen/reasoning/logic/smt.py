"""Terms put to z3. Only its `unsat` ever counts as a proof."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from math import lcm
from typing import Any

import z3

from ...syntax import format_int, parse_int
from ..budget import Budget, GaveUp
from . import terms
from .arrays import WithoutArrays
from .lemmas import is_nonlinear, lemmas
from .rewriting import fold, rebuild, solve, substitution, subterms
from .terms import FALSE, Term, Value
from .values import valuation

Model = dict[str, Value]

_MAX_DEGREE = 24  # z3 multiplies powers out, with no regard for time or memory.
_SHALLOW = 12
_LEMMA_ROUNDS = _MAX_CASE_TESTS = 4
_LINEAR_MS, _NONLINEAR_MS = 1000, 150


class Undecided(GaveUp):
    """The solver could not tell."""


def new_context() -> Any:
    context = z3.Context()
    z3.Z3_enable_concurrent_dec_ref(context.ref())  # Any thread may collect garbage.
    return context


def interrupter(context: Any) -> Callable[[], None]:
    """What stops a query from another thread."""

    def interrupt() -> None:
        # z3's wrapper goes on to raise whatever error the query's own thread last met.
        with suppress(z3.Z3Exception):
            context.interrupt()

    return interrupt


class Solver:
    """Decides formulas over the integers. `patience` multiplies the time for each query."""

    def __init__(self, budget: Budget, patience: int = 1) -> None:
        self.budget = budget
        self.undecided = 0  # How many queries ran out of time.
        self._patience, self._simply = patience, False
        self._context = new_context()
        self._integers = Encoding(self._context, z3.IntSort(self._context))
        self._rationals = Encoding(self._context, z3.RealSort(self._context))
        self._incremental: dict[int, Any] = {}
        self._linear: dict[Term, Term] = {}
        self._answers: dict[Term, Model | None] = {FALSE: None}

    def refutes(self, *formulas: Term) -> bool:
        """Whether the formulas are proved never to hold together."""
        try:
            return self.model(*formulas) is None
        except Undecided:
            return False

    def refutes_simply(self, *formulas: Term) -> bool:
        """`refutes`, without z3's nonlinear arithmetic, which is slow to say no."""
        self._simply = True
        try:
            return self.refutes(*formulas)
        finally:
            self._simply = False

    def model(self, *formulas: Term) -> Model | None:
        """Values for which the formulas hold, or None if there are none. Raises Undecided."""
        self.budget.check()
        formula = terms.all_of(*formulas)
        if formula not in self._answers:
            self._answers[formula] = self._decide(formula)
        return self._answers[formula]

    def ray(self, formula: Term) -> Model | None:
        """`model`, faster, for a linear formula whose solutions stay solutions when scaled up."""
        self.budget.check()
        found = self._ask(self._solver(_LINEAR_MS), self._rationals, formula)
        if found is None:
            return None
        scale = lcm(*[value.denominator for value in found.values()])
        return {name: int(value * scale) for name, value in found.items()}

    def _decide(self, formula: Term) -> Model | None:
        if formula.has_arrays:
            numeric = WithoutArrays(formula)
            found = self._decide(numeric.formula)
            return None if found is None else numeric.with_arrays(found)
        solved: dict[str, Term] = {}
        if formula.degree > 1 or formula.depth > _SHALLOW:
            solved = definitions(formula)
            formula = substitution(solved)(formula)
        if formula is FALSE:
            return None
        model = self._model_with_lemmas(formula)
        if model is None:
            return None
        value_of = valuation(model)
        return model | {name: value_of(term) for name, term in solved.items()}

    def _model_with_lemmas(self, formula: Term) -> Model | None:
        helped = formula
        for round_ in range(_LEMMA_ROUNDS):
            model = self._linear_model(helped)
            if model is None or formula.degree <= 1 or valuation(model)(formula):
                return model
            if formula.degree > _MAX_DEGREE:
                raise Undecided
            if not round_ and (test := _test_in_product(formula)):
                return self._by_cases(formula, test)
            before, helped = helped, terms.all_of(helped, *lemmas(formula, model))
            if helped is before:
                break
        if self._simply:
            raise Undecided
        return self._integer_model(self._solver(_NONLINEAR_MS), formula)

    def _by_cases(self, formula: Term, test: Term) -> Model | None:
        """With a conditional settled, the products around it can be multiplied out."""
        for case, truth in (test, terms.TRUE), (terms.negation(test), FALSE):
            settled = fold(formula, rebuild, {test: truth})
            if (found := self.model(case, settled)) is not None:
                return found
        return None

    def _linear_model(self, formula: Term) -> Model | None:
        """With each product as a variable of its own, it is linear, and often settled anyway."""
        easy = fold(formula, self._linearise, self._linear) if formula.degree > 1 else formula
        if self.budget.effort not in self._incremental:
            self._incremental[self.budget.effort] = self._solver(_LINEAR_MS)
        return self._integer_model(self._incremental[self.budget.effort], easy)

    def _linearise(self, term: Term, args: list[Term]) -> Term:
        if is_nonlinear(term):
            return terms.variable(f"*{len(self._linear)}")
        return rebuild(term, args)

    def _integer_model(self, solver: Any, formula: Term) -> Model | None:
        found = self._ask(solver, self._integers, formula)
        return None if found is None else {name: int(value) for name, value in found.items()}

    def _solver(self, milliseconds: int) -> Any:
        solver = z3.SimpleSolver(ctx=self._context)
        # Left to itself, z3 would take Ctrl-C as the end of one query.
        solver.set(timeout=milliseconds * self._patience * self.budget.effort, ctrl_c=False)
        return solver

    def _ask(self, solver: Any, encoding: Encoding, formula: Term) -> dict[str, Fraction] | None:
        self.budget.interrupt = interrupter(self._context)
        try:
            solver.push()
            z3.Z3_solver_assert(self._context.ref(), solver.solver, encoding.encode(formula))
            answer = z3.Z3_solver_check(self._context.ref(), solver.solver)
            found = encoding.read(solver.model(), formula) if answer == z3.Z3_L_TRUE else None
            solver.pop()
        except z3.Z3Exception:
            answer = z3.Z3_L_UNDEF
        if answer == z3.Z3_L_UNDEF or self.budget.spent:
            self.undecided += 1
            self._incremental.clear()  # It may have been cut short with the formula still in it.
            raise Undecided
        return found


def _test_in_product(formula: Term) -> Term | None:
    """The innermost test of a conditional within a product, unless there are many."""
    inside = subterms(filter(is_nonlinear, subterms([formula])))
    tests = list(dict.fromkeys(part.args[0] for part in inside if part.op == "ite"))
    return tests[0] if 0 < len(tests) <= _MAX_CASE_TESTS else None


def definitions(formula: Term) -> dict[str, Term]:
    """Variables that the formula defines in terms of the others.

    With those put in, normal form settles most polynomial identities, which z3 finds hard.
    """
    solved: dict[str, Term] = {}
    facts = dict.fromkeys(terms.conjuncts(formula))
    for fact in facts:
        pinned = fact.op == "ge" and terms.at_least(terms.ZERO, fact.args[0]) in facts
        if fact.op != "eq" and not pinned:
            continue
        zero = substitution({n: solved[n] for n in fact.names if n in solved})(fact.args[0])
        if found := solve(zero):
            put = substitution(found)
            solved = {n: put(t) if t.names & found.keys() else t for n, t in solved.items()} | found
    return solved


class Encoding:
    """Terms as z3's. This goes through its C API, which is ten times as fast as its classes."""

    def __init__(self, context: Any, sort: Any) -> None:
        self._context, self._sort = context, sort
        self._alive = z3.AstVector(ctx=context)
        self._encoded: dict[Term, Any] = {}
        self._zero = self._number(0)

    def encode(self, term: Term) -> Any:
        return fold(term, self._combine, self._encoded)

    def read(self, model: Any, formula: Term) -> dict[str, Fraction]:
        context, result = self._context.ref(), (z3.Ast * 1)()
        values = {}
        for name in sorted(formula.names):
            z3.Z3_model_eval(context, model.model, self.encode(terms.variable(name)), True, result)
            text = z3.Z3_get_numeral_string(context, result[0])
            values[name] = Fraction(*map(parse_int, text.split("/")))
        return values

    def _make(self, kind: str, *args: Any) -> Any:
        if kind in ("add", "mul", "and", "or"):
            args = (len(args), (z3.Ast * len(args))(*args))
        made = getattr(z3, f"Z3_mk_{kind}")(self._context.ref(), *args)
        z3.Z3_ast_vector_push(self._context.ref(), self._alive.vector, made)
        return made

    def _number(self, value: int) -> Any:
        return self._make("numeral", format_int(value), self._sort.ast)

    def _combine(self, term: Term, args: list[Any]) -> Any:
        make = self._make
        match term.op:
            case "var":
                return make("fresh_const", "v", self._sort.ast)
            case "sum":
                scaled = zip(term.data[1:], args, strict=True)
                parts = [arg if c == 1 else make("mul", self._number(c), arg) for c, arg in scaled]
                return make("add", self._number(term.data[0]), *parts)
            case "quot" | "rem":
                # The solver's division is Euclid's, which is While's where the dividend is >= 0.
                kind, (dividend, divisor) = "div" if term.op == "quot" else "mod", args
                plain = make(kind, dividend, divisor)
                mirrored = make("unary_minus", make(kind, make("unary_minus", dividend), divisor))
                result = make("ite", make("ge", dividend, self._zero), plain, mirrored)
                by_zero = self._zero if term.op == "quot" else dividend
                return make("ite", make("eq", divisor, self._zero), by_zero, result)
            case "ge" | "eq":
                return make(term.op, args[0], self._zero)
            case "and" | "or" if not args:
                return make("true" if term.op == "and" else "false")
        return make(term.op, *args)
