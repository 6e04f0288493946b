"""`whilegen lsp` as a process, spoken to by pygls's client."""

import asyncio
import sys

import pytest

pytest.importorskip("pygls")

from lsprotocol import types
from pygls.lsp.client import LanguageClient

URI = "file:///a%20course/sum.while"
FILE = types.TextDocumentIdentifier(URI)
PROGRAM = """\
n := 1 /* 😀
*/ proc twice(n) { total += n; return 2 * n }
/*😀\u2028😀*/ total = twice(n) + given + typo
""".replace("\n", "\r\n")


def corners(place):
    return place.start.line, place.start.character, place.end.line, place.end.character


class Editor:
    def __init__(self):
        self.client, self.version = LanguageClient("test", "1"), 0
        self.published = asyncio.Queue()

        @self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def publish(params):
            self.published.put_nowait(params)

    async def type(self, *texts):
        """The diagnostics of the last text."""
        for text in texts:
            self.version += 1
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(
                    types.VersionedTextDocumentIdentifier(version=self.version, uri=URI),
                    [types.TextDocumentContentChangeWholeDocument(text)],
                )
            )
        while (params := await self.published.get()).version != self.version:
            pass
        return params.diagnostics

    async def definition(self, line, character):
        params = types.DefinitionParams(FILE, types.Position(line, character))
        found = await self.client.text_document_definition_async(params)
        return found and corners(found.range)

    async def format(self):
        params = types.DocumentFormattingParams(FILE, types.FormattingOptions(2, True))
        return await self.client.text_document_formatting_async(params)


async def session(editor):
    client = editor.client
    answer = await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
    client.initialized(types.InitializedParams())
    item = types.TextDocumentItem(URI, "while", 0, PROGRAM)
    client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    (warning,) = (await editor.published.get()).diagnostics
    assert warning.message.startswith("'typo' is read but never set")
    assert (warning.severity, corners(warning.range)) == (2, (2, 37, 2, 41))

    assert await editor.definition(2, 20) == (1, 8, 1, 13)  # The procedure.
    assert await editor.definition(2, 25) == (0, 0, 0, 1)  # The global `n`, from just after it.
    assert await editor.definition(1, 28) == (1, 14, 1, 15)  # The parameter.
    assert await editor.definition(1, 19) == (2, 10, 2, 15)  # Where `total` is first set.
    assert await editor.definition(0, 9) is None

    legend = answer.capabilities.semantic_tokens_provider.legend.token_types
    data = (
        await client.text_document_semantic_tokens_full_async(types.SemanticTokensParams(FILE))
    ).data
    rows = [(*data[at : at + 3], legend[data[at + 3]]) for at in range(0, len(data), 5)]
    assert rows[2:7] == [
        *((0, 3, 1, "number"), (0, 2, 5, "comment"), (1, 0, 2, "comment")),
        *((0, 3, 4, "keyword"), (0, 5, 5, "function")),
    ]

    (error,) = await editor.type("x", "x :", "x := (1\n;")
    assert (error.severity, corners(error.range)) == (1, (1, 0, 1, 1))
    assert await editor.format() is None

    assert not await editor.type("x=1 // one\r\nprint(x)")
    (edit,) = await editor.format()
    assert (corners(edit.range), edit.new_text) == ((0, 0, 1, 8), "x := 1; // one\r\noutput x\r\n")

    client.text_document_did_close(types.DidCloseTextDocumentParams(FILE))
    assert not (await editor.published.get()).diagnostics


def test_a_session():
    async def main():
        editor = Editor()
        await editor.client.start_io(sys.executable, "-m", "whilegen", "lsp", "--set", "given=1")
        try:
            await asyncio.wait_for(session(editor), 60)
        finally:
            await asyncio.wait_for(editor.client.shutdown_async(None), 60)
            editor.client.exit(None)
            await editor.client.stop()

    asyncio.run(main())
