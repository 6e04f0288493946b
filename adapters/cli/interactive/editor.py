"""Line editing on a terminal, with history and completion."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.shortcuts import CompleteStyle

_MOST_COMPLETIONS = 200
_BEFORE_A_PATH = re.compile(r"\s*(save|:load)\s+")
_LAST_WORD = re.compile(r"(^\s*(:|reverse-))?[\w']*$")


class _Words(Completer):
    def __init__(self, words: Callable[[str], Iterable[str]]) -> None:
        self._words = words

    def get_completions(self, document: Document, event: CompleteEvent) -> Iterator[Completion]:
        text = document.text_before_cursor
        if command := _BEFORE_A_PATH.match(text):
            path = Document(text[command.end() :])
            yield from PathCompleter(expanduser=True).get_completions(path, event)
        elif last := _LAST_WORD.search(text):
            start = last[0].lstrip()
            fitting = (word for word in self._words(text[: last.start()]) if word.startswith(start))
            yield from (
                Completion(word, -len(start)) for word in islice(fitting, _MOST_COMPLETIONS)
            )


class Editor:
    def __init__(self, words: Callable[[str], Iterable[str]]) -> None:
        # Nothing is drawn beneath the prompt, so there is no need to ask where the cursor is.
        os.environ.setdefault("PROMPT_TOOLKIT_NO_CPR", "1")
        self._session: PromptSession[str] = PromptSession(
            completer=_Words(words),
            complete_style=CompleteStyle.READLINE_LIKE,
            complete_while_typing=False,
        )

    def read(self, prompt: str) -> str | None:
        try:
            return self._session.prompt(prompt)
        except EOFError:
            return None
