# The error of guessing A = 0 in Example 2, at s = 1
# See "The columns for s = 1" in docs/reproduction.md.
name: zero-guess
title: Guessing A = 0 in Example 2, at s = 1 and ρ = 0.6
seed: 1
replications: 1000

process:
  n: 100
  coefficients:
    kind: random-sparse
    d: [25, 100]
    s: 1
    rho: 0.6
    entries: [normal, uniform]  # The paper leaves these two open.
    start_radius: [0.01, 0.95]

estimators:
  - {label: A = 0, method: row-lasso, penalty: 1e9}  # No coefficient survives this penalty.
  - row-lasso SA BIC

metrics: coef

tables: {rows: [entries, start_radius], columns: [d, estimator]}
