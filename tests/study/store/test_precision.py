"""Where a run to a precision stops."""

import varsim
from tests.commands import study


def test_precision_stops_at_the_first_checkpoint_that_meets_it_whatever_is_stored(tmp_path):
    base = study({"d": [2, 12]}, estimators="ar", metrics="coef", replications=300)
    precise = base | {"precision": 0.04, "min_replications": 8}
    fresh = varsim.run(precise, tmp_path / "fresh", jobs=2)
    varsim.run(base, tmp_path / "full", jobs=1)
    everything = varsim.load(tmp_path / "full", scores=True)
    assert varsim.run(precise, tmp_path / "full").equals(fresh)
    checkpoints = [8, 10, 13, 17, 22, 28, 35, 44, 55, 69, 87, 109, 137, 172, 215, 269, 300]
    for row in fresh.itertuples():
        values = everything[everything["d"] == row.d]["value"]
        assert row.replications == next(
            (n for n in checkpoints if values[:n].sem() <= 0.04 * values[:n].mean()), 300
        )
    assert fresh["replications"].nunique() == 2
