"""One replication, in the command's own process."""

from tests.commands import cli, scores


def test_simulate_and_replay_give_the_stored_replication(folder):
    place = "--cell", "d=6", "--replication", 4
    said = cli(
        folder, "replay", "results/demo", *place, "--estimator", "row-lasso AST", "--save", "saved"
    ).stdout
    stored = float.fromhex(scores(folder / "results/demo")[6, 4, "row-lasso TSA BIC", "coef"])
    assert f"row-lasso TSA BIC: coef = {stored!r}\n" in said
    assert (
        cli(folder, "simulate", "study.yaml", *place).stdout
        == (folder / "saved/sample.csv").read_text()
    )
    assert (folder / "saved/truth/A1.csv").exists() and (
        folder / "saved/estimator1/sigma.csv"
    ).exists()
