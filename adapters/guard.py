"""Keeps a cancellation from cutting short a call that may already have done its work."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from typing import Any

import anyio
from anyio.lowlevel import checkpoint

from whilegen import ProtocolError

from .result import Result
from .turns import SLICE_SECONDS


class Guard:
    """Delays a cancellation until a protected call returns or has run for `grace` seconds.

    No cancel scope shields a task from asyncio's own `Task.cancel`. So the work runs in a shielded
    child, and the caller's task takes the cancellation, of whatever kind, and passes it on.
    """

    def __init__(self, grace: float) -> None:
        if not grace >= 0:
            raise ProtocolError("grace must be a number of seconds, 0 or more")
        self._grace = grace
        self._scope = anyio.CancelScope(shield=True)
        self._safe_until: float | None = None
        self._cancelled = False

    def protect(self, function: Callable[..., Awaitable[Any]]) -> Callable[..., Awaitable[Any]]:
        async def call(*arguments: object) -> Any:
            while self._cancelled:
                await checkpoint()  # Raises: no new call starts.
            self._safe_until = anyio.current_time() + self._grace
            try:
                pending = function(*arguments)
                if not hasattr(pending, "__await__"):
                    raise ProtocolError("receive and send must be async functions")
                return await pending
            finally:
                self._safe_until = None
                if self._cancelled:
                    self._scope.cancel()

        return call

    async def run(self, work: Callable[[], Awaitable[Result]]) -> Result:
        results: list[Result] = []
        errors: list[BaseException] = []
        done = anyio.Event()

        async def child() -> None:
            try:
                with self._scope:
                    results.append(await work())
            except BaseException as error:  # The task group would wrap it in a group.
                errors.append(error)
            done.set()

        await checkpoint()
        try:
            async with anyio.create_task_group() as group:
                group.start_soon(child)
                try:
                    await done.wait()
                except BaseException:
                    self._cancel()
                    raise
        finally:
            if errors:
                raise errors[0]
        return results[0]

    def _cancel(self) -> None:
        self._cancelled = True
        if self._safe_until is None:
            self._scope.cancel()
        else:
            # Even an old call gets a moment: what it waited for may have come in this very round.
            self._scope.deadline = max(self._safe_until, anyio.current_time() + SLICE_SECONDS)
