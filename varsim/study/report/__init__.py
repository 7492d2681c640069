"""What a study's results are shown as: tables, verdicts, comparisons and figures."""
