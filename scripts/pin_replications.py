"""Copy a few stored replications of the committed studies to tests/fixtures/pinned.json."""

import json
from pathlib import Path

from varsim.study.config.cells import cell_name
from varsim.study.store.results import load_results

# For each config, the positions of the cells to pin. Cell k is pinned at replication k.
CELLS = {
    "example1": [0, 1, 2, 3],
    "example2": [0, 7, 22, 24, 45, 57, 63],
    "spike-slab-example2": [5, 26, 39],
}


def main() -> None:
    pins = []
    for config, cells in CELLS.items():
        results = load_results(Path("results", config))
        for number in cells:
            cell = results.cells[number]
            scores = [float(f"{score:.10g}") for score in cell.values[:, :, number].ravel()]
            name = cell_name(results.axes, cell.settings)
            pins.append({"config": config, "cell": name, "replication": number, "scores": scores})
    lines = ",\n".join(map(json.dumps, pins))
    Path("tests/fixtures/pinned.json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    main()
