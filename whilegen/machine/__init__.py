"""The fast, resumable engine. docs/architecture.md explains its three tiers."""

from .batch import Batch
from .machine import MAX_SNAPSHOT_BYTES, Frame, Machine
from .runtime.long_steps import split_long_steps

__all__ = ["MAX_SNAPSHOT_BYTES", "Batch", "Frame", "Machine", "split_long_steps"]
