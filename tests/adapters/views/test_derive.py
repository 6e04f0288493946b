import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given

from tests.adapters.cli.processes import EXAMPLES, needs, whilegen
from tests.strategies import FUNCTIONS, larger_programs, programs
from whilegen import DivisionByZero, InputError, OutOfSteps, ProtocolError, State, parse
from whilegen.adapters.views import derive, trace
from whilegen.syntax import Output, sequence

from .support import CALLS, MARKUP, is_printable

ODD = sequence(map(Output, MARKUP))


@given(programs | larger_programs)
def test_every_judgement_is_a_stretch_of_the_run(program):
    given = {"inputs": [3, -1, 4, 0], "seed": 1, "functions": FUNCTIONS, "max_int_bits": 256}
    run = trace(program, **given, max_steps=60)
    if run.result.status != "returned":
        return
    states = [State(), *(step.state for step in run.steps)]
    drawn = derive(program, **given, rounds=1, depth=1)
    assert (drawn.root.before.steps, drawn.root.after.steps) == (0, len(run.steps))
    pending = [drawn.root]
    for it in pending:
        pending += it.premises
        inner = [moment for premise in it.premises for moment in (premise.before, premise.after)]
        moments = [it.before, *inner, it.after]
        assert [moment.steps for moment in moments] == sorted(moment.steps for moment in moments)
        assert all(moment.state == states[moment.steps] for moment in moments)
    assert ElementTree.fromstring(drawn.render("svg")) is not None


def test_rules_events_and_states():
    assert str(derive(CALLS, inputs=[4, 9])).splitlines()[1:] == [
        "├─ [inputcell] ⟨input a[1], s₀⟩ ⇓ s₁  in 4",
        "└─ [store] ⟨a[2] := price(twice(a[1])), s₁⟩ ⇓ s₄  δ³ · host price(8) = 9 · δ",
        "   └─ [call-host] ⟨price(twice(a[1])), s₁⟩ ⇓ ⟨9, s₁⟩  δ³ · host price(8) = 9",
        "      └─ [call] ⟨twice(a[1]), s₁⟩ ⇓ ⟨8, s₁⟩  δ³",
        "         └─ [seq] ⟨m := 2 * n; return m, s₂⟩ ⇓ ⟨8, s₃⟩  δ²",
        "            ├─ [assign] ⟨m := 2 * n, s₂⟩ ⇓ s₃  δ",
        "            └─ [return] ⟨return m, s₃⟩ ⇓ ⟨8, s₃⟩  δ",
        "",
        "s₀ = []",
        "s₁ = [a[1] ↦ 4]",
        "s₂ = [a[1] ↦ 4] with locals [n ↦ 4, m ↦ 0]",
        "s₃ = [a[1] ↦ 4] with locals [n ↦ 4, m ↦ 8]",
        "s₄ = [a[1] ↦ 4, a[2] ↦ 9]",
    ]


def test_long_loops_and_deep_calls_are_elided():
    text = str(derive(parse("while i < 1000 do i := i + 1")))
    assert (text.count("while-true"), text.count("⋮ 998 rounds")) == (2, 1)
    deep = parse("proc f(n) { if n then f(n - 1) }; f(2000)")
    assert "[⋮ 5,997 steps] ⟨f(n - 1)" in str(derive(deep, depth=2))


@pytest.mark.parametrize(
    ("text", "error"),
    [("x := 1 / 0", DivisionByZero), ("while true do skip", OutOfSteps), ("input x", InputError)],
)
def test_only_a_run_that_returns_has_a_derivation(text, error):
    with pytest.raises(error):
        derive(parse(text), max_steps=100)
    status, out, err = whilegen("derive", "-e", text, "--max-steps", 100)
    assert (status, out) == (1 if error is DivisionByZero else 3, "")
    assert "division by zero" in err or "only a run that returns" in err


def test_bad_arguments():
    with pytest.raises(ProtocolError, match="rounds"):
        derive(ODD, rounds=-1)
    with pytest.raises(ProtocolError, match="text, svg, latex"):
        derive(ODD).render("dot")


def test_markup_stays_text():
    drawn = derive(ODD)
    assert all(is_printable(drawn.render(format)) for format in ("text", "svg", "latex"))
    tags = {node.tag.partition("}")[2] for node in ElementTree.fromstring(drawn._repr_svg_())}
    assert tags == {"rect", "path", "text"}


def test_fragments_compile_in_a_document(tmp_path):
    queens = parse((EXAMPLES / "queens.while").read_bytes())
    views = [derive(ODD), derive(queens, inputs=[2]), trace(CALLS, inputs=[4, 9])]
    body = "".join(view.render("latex-fragment") for view in views)
    start = derive(ODD).render("latex").partition("% Needs")[0]
    (tmp_path / "a.tex").write_text(start + body + r"\end{document}", "ascii")
    command = [needs("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "a.tex"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert "Missing character" not in (tmp_path / "a.log").read_text("latin-1")
