from importlib import import_module

from whilegen import adapters

# Whatever is here is supported for ever.
PUBLIC = {
    "aio": ["Result", "drive", "run"],
    "console": ["Console", "Result", "run"],
    "rules": ["Rule"],
    "scripted": ["Result", "run"],
    "tcp": ["Limits", "ListenError", "Server", "listen", "serve"],
    "views": ["Derivation", "Step", "Trace", "Tree", "derive", "trace", "tree"],
}


def test_the_public_face_is_deliberate():
    modules = {name: import_module(f"whilegen.adapters.{name}") for name in adapters.__all__}
    assert {name: module.__all__ for name, module in modules.items()} == PUBLIC
