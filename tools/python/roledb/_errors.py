"""Status codes as exceptions. Each is a roledb.Error, and most are also the usual built-in one."""

from typing import NoReturn


class Error(Exception):
    """Anything that roledb refuses or cannot do."""

    def __str__(self) -> str:
        return str(self.args[0]) if self.args else ""


class LimitError(Error):
    """The work is past the memory budget, the time limit or the disk. The message says what fits."""


class DamageError(Error):
    """The database is damaged."""


class ConflictError(Error):
    """Another writer got in between; try again."""


class BadValueError(Error, ValueError): ...


class _UnknownKeyError(Error, KeyError): ...


class _NoFileError(Error, FileNotFoundError): ...


class _DeniedError(Error, PermissionError): ...


class _TooDeepError(Error, OverflowError): ...


_BY_CODE = {
    3: BadValueError,
    5: _UnknownKeyError,
    6: BadValueError,
    7: _DeniedError,
    8: LimitError,
    9: BadValueError,
    10: ConflictError,
    11: _TooDeepError,
    15: DamageError,
}


def raise_status(code: int, message: bytes, unknown_name: bool = False) -> NoReturn:
    text = message.decode(errors="replace")
    if code == 5 and not unknown_name:
        raise _NoFileError(text)
    raise _BY_CODE.get(code, Error)(text)
