"""The host functions of shared.while. From the project's root:

    whilegen serve examples/sqlite/shared.while --functions examples.sqlite.store:FUNCTIONS

The database is store.db, or the file that STORE names. Any number of workers can share it.
"""

import os
import sqlite3
from contextlib import closing
from functools import partial

import trio

# Keys and values are hexadecimal text, since SQLite's integers end at 64 bits.
SCHEMA = "CREATE TABLE IF NOT EXISTS store (key TEXT PRIMARY KEY, value TEXT NOT NULL)"
ONE_AT_A_TIME = trio.CapacityLimiter(1)  # SQLite takes one writer, and lets the others sleep.


def has(database, key):
    return len(database.execute("SELECT 1 FROM store WHERE key = ?", [hex(key)]).fetchall())


def get(database, key):
    row = database.execute("SELECT value FROM store WHERE key = ?", [hex(key)]).fetchone()
    return int(row[0], 16) if row else 0


def put(database, key, value):
    database.execute("REPLACE INTO store VALUES (?, ?)", [hex(key), hex(value)])
    return value


def add(database, key, amount):
    return put(database, key, get(database, key) + amount)


def delete(database, key):
    return database.execute("DELETE FROM store WHERE key = ?", [hex(key)]).rowcount


def transact(function, *arguments):
    path = os.environ.get("STORE", "store.db")
    with closing(sqlite3.connect(path, timeout=30)) as database, database:
        database.execute("BEGIN IMMEDIATE")
        database.execute(SCHEMA)
        return function(database, *arguments)


async def in_a_thread(function, *arguments):
    """So that the server answers other connections while the disk is busy."""
    return await trio.to_thread.run_sync(transact, function, *arguments, limiter=ONE_AT_A_TIME)


FUNCTIONS = {it.__name__: partial(in_a_thread, it) for it in (has, get, put, add, delete)}
