"""A TCP server on Trio that runs one resumption for each connection."""

from .limits import Limits
from .listening import ListenError, listen
from .server import Server, serve

__all__ = ["Limits", "ListenError", "Server", "listen", "serve"]
