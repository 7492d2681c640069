"""The study of a study's readings."""

import numpy as np
import pytest

from tests.commands import study
from tests.study.report.made_up import PLAIN, VARY, T
from varsim.errors import InputError
from varsim.study.config.plan import make_plan
from varsim.study.config.readings import readings_plan


def test_readings_share_estimators_and_samples():
    plan = readings_plan(make_plan(study(estimators=[T, PLAIN], readings={"vary": VARY})))
    assert len(plan.readings) == 9 and len(plan.estimators) == 4 and len(plan.processes) == 3
    usual, other = (cell.process.draw(1, 0)[1] for cell in plan.cells if cell.values["d"] == 3)
    np.testing.assert_array_equal(usual, other)


@pytest.mark.parametrize(
    ("option", "message"),
    [("treshold_level", "threshold_level"), ("threshold_level", "not allowed")],
)
def test_a_wrong_reading_is_refused(option, message):
    with pytest.raises(InputError, match=message):
        make_plan(study(readings={"vary": {"option": option, "values": ["middle"]}}))


@pytest.mark.parametrize("where", [{}, {"estimator": "ols"}])
def test_an_estimators_lags_leave_the_process_alone(where):
    vary = {"option": "lags", "values": [2, 3], "where": where}
    plan = make_plan(study(estimators="ols", readings={"vary": vary}))
    readings = readings_plan(plan)
    assert readings.processes.keys() == plan.processes.keys() and len(readings.estimators) == 3
