"""A region as LLVM IR."""
