"""Each row of docs/conformance names tests that exist, or says why it has none."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
TEST_NAME = re.compile(r"`(\w+/\w+|\w+\.py::\w+)`")
REASON = re.compile(r"Not (applicable|met)[:, ] *\S")


@pytest.fixture(scope="module")
def existing_tests():
    names = set()
    for path in ROOT.glob("tests/unit/**/*.c"):
        names.update(map("/".join, re.findall(r"^Test\(\s*(\w+),\s*(\w+)", path.read_text(), re.M)))
    for path in ROOT.glob("tests/system/test_*.py"):
        names.update(f"{path.name}::{name}"
                     for name in re.findall(r"^def (test_\w+)", path.read_text(), re.M))
    return names


def last_cells(text):
    """The line number and last cell of each row of the tables whose first column is the clause."""
    in_table = False
    for number, line in enumerate(text.splitlines(), 1):
        cells = [cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]]
        if not line.startswith("|") or cells[0].lower() == "clause":
            in_table = line.startswith("|")
        elif in_table and not cells[0].startswith("---"):
            yield number, cells[-1]


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/conformance/*.md")),
                         ids=lambda page: page.name)
def test_every_row_has_existing_tests_or_a_reason(page, existing_tests):
    rows = list(last_cells(page.read_text()))
    assert rows or page.name == "README.md"
    problems = []
    for number, cell in rows:
        names = TEST_NAME.findall(cell)
        if not names and not REASON.match(cell):
            problems.append(f"line {number}: neither a test nor a reason")
        problems += [f"line {number}: there is no test {name}" for name in names
                     if name not in existing_tests and not (ROOT / name).exists()]
    assert not problems, "\n".join(problems)
