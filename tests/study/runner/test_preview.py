"""The dry run."""

from tests.commands import cli, parts


def test_a_dry_run_writes_nothing_and_knows_what_is_stored(folder):
    before = parts(folder / "results/demo")
    said = cli(folder, "run", "study.yaml", "--dry-run", "--replications", 10).stdout
    assert "Stored: 144 scores. To compute: 96." in said and "d: 3, 6" in said and "pilot" in said
    assert parts(folder / "results/demo") == before
