"""How often the series that a scan's group names first is of the service with the fault, beside other rankings."""

import json
import subprocess
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rig import arguments

# The files do not name their columns. They are taken to be the shop's 13 containers in the order of the alphabet, by
# CPU and then by memory, which fits the column that leaps in every file.
SOCKSHOP = {"carts": 0, "catalogue": 2, "orders": 5, "payment": 7, "user": 11}


def cases(data: Path, suite: str) -> Iterator[tuple[Path, int, int, set[str]]]:
    """Each file, the row of its fault and the margin about that, and the faulty service's columns."""
    for name, about in json.loads((data / suite / "labels.json").read_text()).items():
        if "causes" in about:
            columns = {about["causes"][0][1]}
        else:
            columns = {f"x{SOCKSHOP[name.split('-')[0]] + offset}" for offset in (0, 13)}
        yield data / suite / f"{name}.csv", about["labels"][0][0], about["margin"], columns


def rankings(scan: dict[str, Any], row: int, margin: int) -> dict[str, list[str]]:
    """Of the largest group near that row, or of the changes there if they are in none."""
    near = {
        series["name"]: change
        for series in scan["series"]
        for change in series["change_points"]
        if abs(change["index"] - row) <= margin
    }
    groups = [group for group in scan["groups"] if any(abs(index - row) <= margin for index in group["indices"])]
    group = max(groups, key=lambda group: len(group["series"]), default={"series": list(near)})

    def by(size: Callable[[dict[str, Any]], float | None]) -> list[str]:
        return sorted(near, key=lambda name: -abs(size(near[name]) or 0))

    return {
        "as named": group["series"],
        "`first` ahead of those": sorted(group["series"], key=lambda name: name != group.get("first")),
        "by `size`": by(lambda change: change.get("size")),
        "by `percent`": by(lambda change: change.get("percent")),
    }


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds `field` and `corpus`")
    given = parser.parse_args()
    for suite in ["field/petshop", "corpus/sockshop"]:
        files, changed, first, three = 0, 0, Counter[str](), Counter[str]()
        for file, row, margin, faulty in cases(given.data, suite):
            scan = subprocess.run([given.binary, "scan", "--json", file], check=True, capture_output=True).stdout
            ranked = rankings(json.loads(scan), row, margin)
            files, changed = files + 1, changed + bool(faulty.intersection(ranked["by `size`"]))
            for ranking, names in ranked.items():
                first[ranking] += bool(faulty.intersection(names[:1]))
                three[ranking] += bool(faulty.intersection(names[:3]))
        print(f"{suite}: the faulty service changes in {changed} of {files} files")
        for ranking, count in first.items():
            print(f"  {ranking}: first in {count}, among three in {three[ranking]}")


if __name__ == "__main__":
    main()
