"""Takes what a telnet client adds (RFC 854) out of its text, however that is cut into chunks.

No option is answered, so the client keeps its defaults: it edits and echoes each line itself.
"""

from __future__ import annotations

import re

# A command starts with the byte 255, which UTF-8 never has. What matches nothing here stays, and
# makes a bad token. That includes the two commands that erase, which must not be passed over.
_COMMAND = rb"""(?xs) \xff (?:
        [\xfb-\xfd] .                                  # WILL, WONT or DO, and an option
      | \xfe [^0-9\r\n]                                # DONT, unless it is UTF-16's first mark
      | \xfa (?: [^\xff] | \xff\xff ){0,256} \xff\xf0  # The parameters of an option
      | [\xec-\xf6\xf9]                                # A signal, such as "no operation"
      | (?P<escaped> \xff )
      | (?P<unfinished> [\xfb-\xfe]? | \xfa (?: [^\xff] | \xff\xff ){0,256} \xff? ) \Z
    )"""


class TelnetFilter:
    __slots__ = ("_after_return", "unfinished")

    def __init__(self) -> None:
        self.unfinished = b""  # The start of a command whose end has not come.
        self._after_return = False

    def feed(self, data: bytes) -> bytes:
        """The text in `data`, with CR LF for each CR NUL."""
        if self.unfinished or b"\xff" in data:
            data, self.unfinished = self.unfinished + data, b""
            data = re.sub(_COMMAND, self._text_of, data)
        if self._after_return and data[:1] == b"\0":
            data = b"\n" + data[1:]
        if data:
            self._after_return = data.endswith(b"\r")
        return data.replace(b"\r\0", b"\r\n")

    def _text_of(self, command: re.Match[bytes]) -> bytes:
        if command["unfinished"] is not None:
            self.unfinished = command[0]
        return command["escaped"] or b""
