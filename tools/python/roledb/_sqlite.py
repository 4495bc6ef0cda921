"""The extension for SQLite that comes with the package."""

from pathlib import Path
from typing import Any


def load_extension(connection: Any) -> None:
    """Gives a connection of the sqlite3 module the functions of docs/sql.md, such as role_distance()."""
    if not hasattr(connection, "enable_load_extension"):
        raise RuntimeError("this Python's sqlite3 module was built without support for extensions")
    connection.enable_load_extension(True)
    try:
        connection.load_extension(str(Path(__file__).with_name("roledb_sqlite.so")))
    finally:
        connection.enable_load_extension(False)
