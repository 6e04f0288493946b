"""A stopped machine as bytes. docs/snapshots.md specifies the format.

Whatever a release has written must open for ever: a change to the body needs a new version, with
the reader of the old one kept.
"""

from .body import Saved, dump, load

__all__ = ["Saved", "dump", "load"]
