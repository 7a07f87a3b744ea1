"""Asks Prefect's API again where SQLite was locked, as its Python client does and its UI does not."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any

_TRIES = 60
_UNAVAILABLE = 503
"""Prefect's answer when it has rolled the request back, and a second try is safe."""


def retrying(app: Any) -> Callable[[Any, Any, Any], Awaitable[None]]:
    """Wraps an ASGI application."""
    turn = asyncio.Lock()

    async def wrapped(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] != "http":
            return await app(scope, receive, send)
        received: list[Any] = []
        if await _answered(app, dict(scope), received, receive, send, last=False):
            return None
        # In turn, or those that collided would do so again.
        async with turn:
            for attempt in range(1, _TRIES + 1):
                if await _answered(app, dict(scope), received, receive, send, attempt == _TRIES):
                    break
                await asyncio.sleep(0.002 * attempt)
        return None

    return wrapped


async def _answered(app: Any, scope: Any, received: list[Any], receive: Any, send: Any, last: bool) -> bool:
    """`received` holds what earlier tries have read of the request, and grows."""
    again, refused = iter(list(received)), False

    async def replayed() -> Any:
        if (message := next(again, None)) is None:
            received.append(message := await receive())
        return message

    async def filtered(message: Any) -> None:
        nonlocal refused
        refused |= not last and message.get("status") == _UNAVAILABLE
        if not refused:
            await send(message)

    try:
        await app(scope, replayed, filtered)
    except Exception:  # Starlette raises again what it has answered with 503
        if not refused:
            raise
    return not refused
