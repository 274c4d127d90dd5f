"""Errors whose message is written for the user."""

from os import PathLike


class WorkbenchError(Exception):
    """A refusal to show as it stands, without a traceback."""


class FileError(WorkbenchError):
    """A file cannot be read or written. The message names the file and the cause."""

    def __init__(self, path: str | PathLike[str], cause: str) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"
