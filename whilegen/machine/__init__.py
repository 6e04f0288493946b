"""The fast, resumable engine. docs/architecture.md explains its three tiers."""

from .long_steps import split_long_steps
from .machine import MAX_SNAPSHOT_BYTES, Machine

__all__ = ["MAX_SNAPSHOT_BYTES", "Machine", "split_long_steps"]
