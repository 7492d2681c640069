from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, report_multiple_bugs=False
)
settings.load_profile("seeded")


def pytest_runtest_setup():
    threadpool_limits(1)  # the test processes already fill the cores
