from tests.adapters.cli.processes import EXAMPLES
from whilegen import parse

ECHO = parse((EXAMPLES / "echo.while").read_bytes())

# Markup of every format, each short enough to be shown whole.
MARKUP = [
    "</text><script>x</script>",
    '&amp; " \\N \\n ]]>',
    "$x^2$ $$y$$ %#{}~_ !`",
    "\\end{document}\\input{x}",
    "[red]a[/red] *b* `c`",
    "#35; fa:fa-car -->|x|",
    "\x1b[2J\x07\r\n\u202e\x00",
    "=1+1;@SUM(A1)",
    "é ß α 世界 😀  x",
]


def is_printable(text):
    return text.replace("\n", "").isprintable()


CALLS = parse("""extern price(item);
proc twice(n) { var m; m := 2 * n; return m }
input a[1];
a[2] := price(twice(a[1]))""")
