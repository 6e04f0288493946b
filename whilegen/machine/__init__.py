"""The fast, resumable engine. docs/architecture.md explains its three tiers."""

from .machine import MAX_SNAPSHOT_BYTES, Machine

__all__ = ["MAX_SNAPSHOT_BYTES", "Machine"]
