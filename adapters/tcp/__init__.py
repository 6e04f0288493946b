"""A TCP server on Trio that runs one resumption for each connection."""

from .limits import Limits
from .server import ListenError, Server, listen, serve

__all__ = ["Limits", "ListenError", "Server", "listen", "serve"]
