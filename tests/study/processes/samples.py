"""A draw from a process that is given as a config would give it."""

from varsim.study.config.plan import make_plan


def drawn(n=200, **blocks):
    plan = make_plan({"process": {"n": n, **blocks}, "estimators": "ols"})
    return plan.cells[0].process.draw(0, 0)
