"""Drivers that plug any resumption into scripted input, a console, an event loop or TCP."""
