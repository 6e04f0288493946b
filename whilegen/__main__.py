"""`python -m whilegen`, and the `whilegen` command."""

from importlib import import_module


def main() -> None:
    """Run the command line, and exit with its status."""
    try:
        # By name, since a type checker knows this package only by its folder, `adapters`.
        import_module("whilegen.adapters.cli.main").main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None


if __name__ == "__main__":
    main()
