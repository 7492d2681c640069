# Montiel Olea and Plagborg-Møller's Table 1: IRF bands
# "Local Projection Inference Is Simpler and More Robust Than You Think" (Econometrica, 2021).
# Running this config runs local-projections/methods.py, which you can copy.
name: local-projections
title: Bands for the responses of an AR(1)
seed: 1
replications: 5000

process_axis: rho
process:
  - &ar1
    name: "0"
    n: 240
    coefficients: {kind: explicit, matrices: 0}
    start: {at: 0, unit_roots: true}
  - {<<: *ar1, name: "0.5", coefficients: {kind: explicit, matrices: 0.5}}
  - {<<: *ar1, name: "0.95", coefficients: {kind: explicit, matrices: 0.95}}
  - {<<: *ar1, name: "1", coefficients: {kind: explicit, matrices: 1}}

estimators:
  - {label: LP-LA, function: local-projections/methods.py:lag_augmented}
  - {label: AR, function: local-projections/methods.py:delta_method}
  # varsim's own bands, which are not in the paper. All estimators but `ols` get the default's.
  - {label: varsim ols, method: ols}
  - {label: varsim default, method: row-lasso TSA BIC}

metrics:
  - &coverage
    label: coverage
    name: coverage
    of: responses
    horizon: [1, 6, 12, 36, 60]
    alone: true
    level: 0.9
  - {<<: *coverage, label: median-length, name: interval-length, summary: median}

tables:
  name: table1
  title: Table 1. Coverage and median length of 90% bands
  rows: [rho, horizon]
  columns: [metric, estimator]
  digits: 3
  errors: false
  references: [LP-LA, AR, varsim ols, varsim default]  # A band that misses wins nothing by being short.

published:
  file: published/local-projections.csv
  source: Table 1 of Montiel Olea and Plagborg-Møller (2021)
  replications: 5000
  decimals: 3
  baseline: LP-LA
