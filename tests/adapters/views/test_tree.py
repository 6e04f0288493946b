import re
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.adapters.cli.processes import EXAMPLES, needs, whilegen
from tests.strategies import programs, states
from whilegen import InputError, Machine, ProtocolError, WhileError, parse
from whilegen.adapters.views import trace, tree
from whilegen.adapters.views.labels import short_value
from whilegen.adapters.views.trees.unfolding import Bounds, Unfolding, without_sharing
from whilegen.syntax import Output, Seq, sequence

from .support import CALLS, ECHO, MARKUP, is_printable

SVG = "{http://www.w3.org/2000/svg}"
ODD = sequence(map(Output, MARKUP))
ODD_LABELS = [f"out {str(Output(text)).removeprefix('output ')}" for text in MARKUP] + ["ret"]
DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")


def follow(nodes, answers):
    """The events on a path that takes the given branches, and the kind of its last node."""
    events, node = [], nodes[0]
    while node.edges and len(events) < 40:
        edge = node.edges[0]
        if node.kind == "delay":
            events += ["delay"] * int(node.label[1:].translate(DIGITS) or 1)
        elif node.kind == "out":
            events.append(node.label)
        else:
            answer = next(answers)
            edge = node.edges[answer]
            events.append(f"{node.kind} {answer}")
        node = nodes[edge.target]
    return events, node.kind


@given(programs, states, st.lists(st.integers(0, 1), min_size=41, max_size=41))
def test_every_path_is_a_run(program, state, answers):
    machine = Machine(without_sharing(program), state, max_int_bits=256)
    nodes = Unfolding(machine, [0, 1], Bounds(depth=8, max_nodes=40, max_steps=200)).nodes
    events, ending = follow(nodes, iter(answers))
    given = iter(answers)
    run = trace(program, state, given, choices=given, max_steps=len(events) + 1, max_int_bits=256)
    seen = [
        it.event if it.value is None else f"{it.event} {short_value(it.value)}" for it in run.steps
    ]
    assert seen[: len(events)] == events
    if ending in ("ret", "fail"):
        assert (seen, run.result.status) == (events, "returned" if ending == "ret" else "failed")
    else:
        assert len(seen) > len(events) or run.result.status == "failed"


@pytest.mark.parametrize(
    ("text", "drawn"),
    [
        ("skip", "ret"),
        ("x := 1; y := 2; output x + y", "δ² → out 3 → ret {x = 1, y = 2}"),
        ("x := 1; x := 1 / 0", "δ → fail: division by zero"),
        ("while true do skip", "[1] δ → ↩ [1]"),
        ("while true do x := 1 - x", "[1] δ⁴ → ↩ [1]"),
        ("while i < 5000 do i := i + 1; while true do skip", "δ¹⁰⁰⁰¹ → [1] δ → ↩ [1]"),
        ("while true do output 7", "[1] δ → out 7 → ↩ [1]"),
        ("while true do x := x + 1", "δ¹⁰⁰⁰⁰⁰ → … cut: steps"),
        ("skip ||| output 1", "choose\n├─ left: ret\n└─ right: out 1 → ret"),
    ],
)
def test_shapes(text, drawn):
    assert str(tree(parse(text))) == drawn


def test_echo_is_finite():
    assert not tree(ECHO).cut_by
    assert str(tree(ECHO, values=[0, 5, 5])).splitlines() == [
        "in x",
        "├─ 0: [1] δ → ret",
        "└─ 5: [2] δ → out 5 → in x",
        "   ├─ 0: ↩ [1]",
        "   └─ 5: ↩ [2]",
    ]


def test_a_statement_used_twice_is_two_places():
    once = Output("a")
    assert str(tree(Seq(once, once))) == 'out "a" → out "a" → ret'


def test_delays_that_just_fit_are_not_cut():
    program = parse("x := 1; x := 2; output x")
    assert str(tree(program, max_steps=2)) == "δ² → out 2 → ret {x = 2}"
    assert str(tree(program, max_steps=1)) == "δ → … cut: steps"


def test_an_input_past_the_limit_fails_its_branch():
    lines = str(tree(parse("input x"), values=[1, 256], max_int_bits=8)).splitlines()
    assert lines[1] == "├─ 1: ret {x = 1}"
    assert lines[2].startswith("└─ 256: fail: the input is past the limit of 8 bits")


def test_the_bounds():
    program = parse("while true do { input x; s := 3 * s + x + 1 }")
    assert repr(tree(program)) == "<Tree: 60 nodes, cut by max_nodes>"
    shallow = tree(program, depth=2)
    assert shallow.cut_by == {"depth"}
    assert str(shallow).count("cut: depth") == 3


@pytest.mark.parametrize("format", ["text", "svg", "dot", "mermaid"])
def test_a_deep_tree_needs_no_deep_stack(format):
    deep = tree(parse("while true do { x := x + 1; output x }"), depth=1500, max_nodes=1500)
    assert "out 749" in deep.render(format)


def test_a_long_chain_wraps_at_80_columns():
    lines = str(tree(parse("while true do { x := x + 1; output x }"), depth=50)).splitlines()
    assert len(lines) > 1
    assert max(map(len, lines)) <= 80


def test_bad_arguments():
    with pytest.raises(InputError, match="at least one value"):
        tree(ECHO, values=[])
    with pytest.raises(ProtocolError, match="depth"):
        tree(ECHO, depth=0)
    with pytest.raises(WhileError, match="expected a program"):
        tree("skip")
    with pytest.raises(ProtocolError, match="text, svg, dot, mermaid"):
        tree(ECHO).render("png")


def texts(svg):
    return [
        node.text.replace("\xa0", " ") for node in ElementTree.fromstring(svg).iter(f"{SVG}text")
    ]


@pytest.mark.parametrize("format", ["text", "svg", "dot", "mermaid"])
def test_no_control_character_gets_through(format):
    assert is_printable(tree(ODD).render(format))


def test_svg_holds_text_only():
    assert texts(tree(ODD)._repr_svg_()) == ODD_LABELS


@pytest.mark.parametrize("program", [ECHO, ODD])
def test_svg_renders(program):
    source = tree(program).render("svg").encode()
    done = subprocess.run([needs("rsvg-convert")], input=source, capture_output=True, check=True)
    assert done.stdout.startswith(b"\x89PNG")


def test_graphviz_shows_the_same_text():
    source = tree(ODD).render("dot").encode()
    done = subprocess.run([needs("dot"), "-Tsvg"], input=source, capture_output=True, check=True)
    assert texts(done.stdout) == ODD_LABELS


def test_mermaid_labels_hold_no_markup():
    labels = re.findall(r'^  n\d+\("([^"]*)"\):::\w+$', tree(ODD).render("mermaid"), re.MULTILINE)
    assert [re.sub(r"#(\d+);", lambda it: chr(int(it[1])), text) for text in labels] == ODD_LABELS
    assert not re.search(r"[^\w =,-]|_", re.sub(r"#\d+;", "", "".join(labels)))


@pytest.mark.parametrize("name", ["echo", "sum", "guess"])
def test_in_svg_nothing_overlaps_a_node_or_leaves_the_picture(name):
    program = parse((EXAMPLES / f"{name}.while").read_bytes())
    picture = ElementTree.fromstring(tree(program).render("svg"))
    across, down = int(picture.get("width")), int(picture.get("height"))
    boxes = [
        [int(rect.get(key)) for key in ("x", "y", "width", "height")]
        for rect in picture.findall(f"{SVG}g/{SVG}rect")
    ]
    extents = [(x, x + w, y, y + h) for x, y, w, h in boxes]
    strokes = []
    for path in picture.findall(f"{SVG}path[@fill='none']"):
        numbers = list(map(int, re.findall(r"-?\d+", path.get("d"))))
        xs, ys = numbers[::2], numbers[1::2]
        strokes += [(*sorted(xs[i : i + 2]), *sorted(ys[i : i + 2])) for i in range(len(xs) - 1)]
    for left, right, top, bottom in extents + strokes:
        assert 0 < left <= right < across
        assert 0 < top <= bottom < down
    for box in extents:
        for other in extents + strokes:
            apart = (
                other[1] <= box[0] or other[0] >= box[1] or other[3] <= box[2] or other[2] >= box[3]
            )
            assert apart or other is box


def test_the_readme_s_picture_is_what_the_command_draws():
    picture = (EXAMPLES.parent / "docs" / "echo-tree.svg").read_text("utf-8")
    assert whilegen("tree", EXAMPLES / "echo.while", "--format", "svg") == (0, picture, "")


def test_the_command_says_what_cut_the_tree():
    arguments = ["-e", "input x; output x + y", "--values", "-1", "--set", "y=3", "--depth", 1]
    assert whilegen("tree", *arguments) == (
        0,
        "in x\n└─ -1: … cut: depth\n",
        "cut off by --depth 1: give more to see more\n",
    )


def test_the_command_refuses_bad_values():
    status, _, err = whilegen("tree", "-e", "skip", "--values", "1 two")
    assert status == 2
    assert "'two' is not an integer" in err


def test_a_host_call_branches_like_an_input():
    assert str(tree(CALLS, values=[4])).splitlines() == [
        "in a[1]",
        "└─ 4: δ³ → host price(8)",
        "   └─ 4: δ → ret {a[1] = 4, a[2] = 4}",
    ]


def test_runs_that_differ_only_in_their_calls_are_not_merged():
    program = parse("proc f() { var v; input v; input x; x := 0; return v }; output f() + f()")
    outputs = re.findall(r"out (\d)", str(tree(program, values=[0, 1], depth=30, max_nodes=500)))
    assert set(outputs) == {"0", "1", "2"}


def test_the_default_trees_of_the_examples_are_readable():
    sums, guess = (parse((EXAMPLES / f"{name}.while").read_bytes()) for name in ("sum", "guess"))
    assert "↩" not in str(tree(sums))
    assert "in guess" in str(tree(guess))
