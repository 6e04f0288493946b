"""Drivers that plug any resumption into scripted input, a console, an event loop or TCP.

The public modules are those in `__all__`, and their public names are those in theirs. Every other
module here is internal, and may change in any version.
"""

__all__ = ["aio", "console", "rules", "scripted", "tcp", "views"]
