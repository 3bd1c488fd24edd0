"""The table of figures in docs/performance.md."""

from pathlib import Path

from figures import Figure
from measure import markdown_table

BEGIN, END = "<!-- begin: scripts/bench.sh -->\n", "<!-- end -->\n"
HEADER = ("row", "work", "measured", "from")


def update(page: Path, machine: str, order: list[str], measured: dict[str, list[Figure]]) -> None:
    """Replaces the lines of the rows that were measured, and keeps those of the others."""
    before, rest = page.read_text().split(BEGIN)
    table, after = rest.split(END)
    old = [line[2:-2].split(" | ") for line in table.splitlines() if line.startswith("| `")]
    lines = []
    for name in order:
        label = f"`{name}`"
        if name in measured:
            shown = [figure for figure in measured[name] if figure.for_manual]
            lines += [[label, figure.work, figure.measured(), figure.detail] for figure in shown]
        else:
            lines += [cells for cells in old if cells[0] == label]
    page.write_text(f"{before}{BEGIN}{machine}.\n\n{markdown_table(HEADER, lines)}\n{END}{after}")
