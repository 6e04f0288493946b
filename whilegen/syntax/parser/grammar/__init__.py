"""The first pass: from tokens to a tree, with a function for each rule of docs/language.md."""
