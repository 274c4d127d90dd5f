"""Where the benchmarks find their recordings, and how they print a table."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

DATA = Path(os.environ.get("FMM_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def qt_records() -> list[Path]:
    folder = DATA / "qtdb"
    if not (folder / "RECORDS").is_file():
        raise SystemExit(f"{folder} holds no database. Set FMM_DATA to the folder above it.")
    return [folder / f"{name}.hea" for name in (folder / "RECORDS").read_text().split()]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, as the docs hold it."""
    for cells in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(str(cell) for cell in cells), "|")
    print(flush=True)
