"""Synthetic call reports: the example bank with some items changed, alone or in bulk files."""

import zipfile
from pathlib import Path

from tests.support.files import write

TEXT = (Path(__file__).parents[2] / "examples/call-report/synthetic-bank.SDF").read_text()
_HEADER, *_LINES = TEXT.splitlines()
BANK = {cells[2]: cells[3] for cells in (line.split(";") for line in _LINES)}


def sdf(day="20240630", **changes) -> str:
    """An item of None is left out."""
    items = ((code, value) for code, value in (BANK | changes).items() if value is not None)
    return "\n".join([_HEADER, *(f"{day};0;{code};{value};;;;" for code, value in items), ""])


def bank_files(day: str, banks: dict[int, dict]) -> dict[str, str]:
    """The FFIEC's files of a quarter, MMDDYYYY, given each bank's changes to the example."""
    names = ['"IDRSSD"\tFinancial Institution Name', *(f"{n}\tSYNTHETIC {n}" for n in banks)]
    files = {f"FFIEC CDR Call Bulk POR {day}.txt": names, "Readme.txt": ["Call reports"]}
    for schedule in ("RC", "RI"):
        codes = [code for code in BANK if code.startswith(schedule)]
        rows = [['"IDRSSD"', *codes], ["", *["ITS MEANING"] * len(codes)]]
        rows += [[n, *((BANK | own)[code] for code in codes)] for n, own in banks.items()]
        lines = ["\t".join(map(str, row)) + "\t" for row in rows]
        files[f"FFIEC CDR Call Schedule {schedule} {day}.txt"] = lines
    return {name: "\r\n".join([*lines, ""]) for name, lines in files.items()}


def credit_union_files(number: int, accounts: dict[str, int]) -> dict[str, str]:
    key, row = '"CU_NUMBER","CYCLE_DATE"', f"{number},12/31/2025 0:00:00"
    headings = ",".join(f'"Acct_{code}"' for code in accounts)
    return {
        "FOICU.txt": f'{key},"CU_NAME"\r\n{row},"SYNTHETIC, THE"\r\n',
        "FS220.txt": f"{key},{headings}\r\n{row},{','.join(map(str, accounts.values()))}\r\n",
    }


def zipped(path: Path, files: dict[str, str]) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def unzipped(folder: Path, files: dict[str, str]) -> Path:
    for name, text in files.items():
        write(folder / name, text.encode())
    return folder
