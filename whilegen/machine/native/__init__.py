"""The native tier: a region as machine code, on 64-bit words or, where values need it, wider.

`analysis/` and `codegen/` run in the helper process only, so the host never imports them.
"""
