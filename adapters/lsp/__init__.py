"""The language server of `whilegen lsp`."""
