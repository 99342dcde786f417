"""The audit trail's side of a store action: who asked for it. `lua/audit.lua` writes the event."""

from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Actor:
    """The request that is using the store."""

    request_id: str
    route: str
    key: str | None
    """The label of its API key."""
    client: str | None


current_actor = ContextVar[Actor | None]("current_actor", default=None)
"""Set once for each request, so that no route can change the store without being named."""


def actor_fields() -> dict[str, str]:
    """The current actor, as the scripts take it."""
    actor = current_actor.get()
    return {name: value for name, value in vars(actor).items() if value} if actor else {}
