"""The command line. Its commands are public, and none of its Python names is."""
