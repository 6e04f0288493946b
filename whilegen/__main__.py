"""`python -m whilegen`, and the `whilegen` command."""

import gc
from importlib import import_module


def main() -> None:
    """Run the command line, and exit with its status."""
    try:
        gc.disable()  # Modules live as long as the process, so no collection need look at them.
        # By name, since a type checker knows this package only by its folder, `adapters`.
        command_line = import_module("whilegen.adapters.cli.main")
        gc.freeze()
        gc.enable()
        command_line.main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None


if __name__ == "__main__":
    main()
