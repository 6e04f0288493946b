"""The requests of the Language Server Protocol that whilegen answers."""

from __future__ import annotations

import asyncio
import re
import warnings
from collections.abc import Collection, Sequence
from urllib.parse import unquote

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygments.token import Token

from whilegen import WhileError, WhileWarning, __version__
from whilegen.syntax import check, reformat

from .colours import LEGEND, semantic_tokens
from .definitions import definition
from .document import Document

_PAUSE = 0.05  # In seconds. While keys come faster than this, the text is not checked.


def language_server(dialect: str, given: Collection[str]) -> LanguageServer:
    """`given` names the variables that runs start with."""
    # Whole texts, since pygls applies a partial change by Python's idea of a line.
    whole_texts = types.TextDocumentSyncKind.Full
    server = LanguageServer("whilegen", __version__, text_document_sync_kind=whole_texts)

    def text_of(uri: str) -> str | None:
        documents = server.workspace.text_documents  # Versions of pygls differ in their keys.
        opened = documents.get(uri) or documents.get(unquote(uri))
        return opened.source if opened else None

    def document(uri: str) -> Document:
        encoding = types.PositionEncodingKind(server.workspace.position_encoding or "utf-16")
        return Document(text_of(uri) or "", encoding.value)

    def publish(uri: str, found: list[types.Diagnostic], version: int | None = None) -> None:
        server.text_document_publish_diagnostics(
            types.PublishDiagnosticsParams(uri, found, version)
        )

    @server.feature(types.TEXT_DOCUMENT_DID_OPEN)
    @server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
    async def changed(
        params: types.DidOpenTextDocumentParams | types.DidChangeTextDocumentParams,
    ) -> None:
        uri, version = params.text_document.uri, params.text_document.version

        def is_current() -> bool:
            return (
                text_of(uri) is not None
                and server.workspace.get_text_document(uri).version == version
            )

        await asyncio.sleep(_PAUSE)
        if is_current():
            found = await asyncio.to_thread(_diagnostics, document(uri), dialect, given)
            if is_current():
                publish(uri, found, version)

    @server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
    def closed(params: types.DidCloseTextDocumentParams) -> None:
        publish(params.text_document.uri, [])

    @server.feature(types.TEXT_DOCUMENT_FORMATTING)
    def formatting(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
        if "naturals" in dialect:  # The result would be read in it again, and change its meaning.
            message = "to format this, leave the dialect: 'whilegen fmt --write --dialect naturals'"
            server.window_show_message(types.ShowMessageParams(types.MessageType.Info, message))
            return None
        uri = params.text_document.uri
        return None if text_of(uri) is None else _formatted(document(uri))

    @server.feature(types.TEXT_DOCUMENT_DEFINITION)
    def go_to_definition(params: types.DefinitionParams) -> types.Location | None:
        uri = params.text_document.uri
        text = document(uri)
        for use in text.words_at(params.position):
            if use.type in (Token.Name, Token.Name.Function):
                found = definition(text, use, dialect)
                return found and types.Location(uri, text.range(found.start, found.end))
        return None

    @server.feature(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, LEGEND)
    def colours(params: types.SemanticTokensParams) -> types.SemanticTokens:
        return semantic_tokens(document(params.text_document.uri))

    return server


def _diagnostics(
    document: Document, dialect: str, given: Collection[str]
) -> list[types.Diagnostic]:
    problems: Sequence[WhileError]
    try:
        problems = check(document.text, "the file", given=given, dialect=dialect)
    except WhileError as error:
        problems = [error]
    return [_diagnostic(document, problem) for problem in problems]


def _diagnostic(document: Document, problem: WhileError) -> types.Diagnostic:
    span, severity = problem.span, types.DiagnosticSeverity
    return types.Diagnostic(
        range=document.range(span.start, span.end) if span else document.range(0, 0),
        message=f"{problem.message}\nhelp: {problem.hint}" if problem.hint else problem.message,
        severity=severity.Warning if isinstance(problem, WhileWarning) else severity.Error,
        source="whilegen",
    )


def _formatted(document: Document) -> list[types.TextEdit] | None:
    """None for a text with a mistake. The file keeps its kind of line break."""
    try:
        with warnings.catch_warnings(action="ignore"):
            text = reformat(document.text)
    except WhileError:
        return None
    if re.match("[^\n]*\r\n", document.text):
        text = text.replace("\n", "\r\n")
    return [] if text == document.text else [types.TextEdit(document.whole(), text)]
