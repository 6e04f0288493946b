"""A module for each command, which defines `command`. `main.COMMANDS` lists them."""
