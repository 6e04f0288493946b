"""The native tier: a region as machine code, on 64-bit words.

`analysis/` and `codegen/` run in the helper process only, so the host never imports them.
"""
