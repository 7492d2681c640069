# Nicholson et al.'s Table 5: hierarchical lag penalties
# Nicholson, Wilms, Bien and Matteson, "High Dimensional Forecasting via Interpretable Vector
# Autoregression" (JMLR 21, 2020), Scenario 5. Running this config runs hlag/benchmarks.py.
name: hlag
title: One-step forecasts in Nicholson et al.'s Scenario 5
note: >-
  The coefficient matrices are a reconstruction. The paper does not print them, so they were drawn
  with R's generator from the seed in the authors' code.
seed: 1
replications: 300  # They have 500, of a noisier score. See docs/reproduction.md.

process:
  n: 199  # They draw 200 rows, and forecast the last.
  coefficients:
    kind: explicit
    matrices: [hlag/A1.csv, hlag/A2.csv, hlag/A3.csv, hlag/A4.csv, hlag/A5.csv]
  covariance:
    - {name: 0.01I, kind: identity, variance: 0.01}
    - {name: 0.1I, kind: identity, variance: 0.1}
    - {name: I, kind: identity}
    - {name: unequal, kind: diagonal, variances: [1, 1, 1, 1, 1, 0.5, 0.5, 0.5, 0.5, 0.5]}

estimators:
  # One λ for all equations, among ten, by one-step forecasts of the last third of the rows.
  - label: Componentwise
    method: hlag
    structure: componentwise
    <<: &tuning
      standardize: false
      shared_penalty: true
      grid_points: 10
      grid_depth: 0.001
      cv_rolling: true
      cv_share: 0.34
  - {<<: *tuning, label: Own-other, method: hlag, structure: own-other}
  - {<<: *tuning, label: Elementwise, method: hlag, structure: elementwise}
  - {<<: *tuning, label: Lasso, method: row-lasso CV, grid: relative}
  - {label: Least squares AIC, method: ols, lags: auto, max_lags: 5, lag_criterion: aic}
  - {label: Least squares BIC, method: ols, lags: auto, max_lags: 5, lag_criterion: bic}
  - {label: VAR(1), method: ols, lags: 1}
  - {label: Sample mean, function: hlag/benchmarks.py:sample_mean}
  - {label: Random walk, function: hlag/benchmarks.py:random_walk}

metrics: {label: msfe, name: forecast-mse, intercept: true}

tables:
  name: table5
  title: Table 5. Mean squared forecast error, averaged over the series
  rows: estimator
  columns: covariance

published:
  file: published/hlag.csv
  source: Table 5 of Nicholson, Wilms, Bien and Matteson (2020)
  decimals: 4
  baseline: Lasso
