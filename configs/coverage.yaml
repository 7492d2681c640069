# Do the intervals, tests and bands hold? `varsim calibrate --intervals` asks the same of your data.
name: coverage
title: Coverage of intervals and size of tests
seed: 16
replications: 50

process:
  - name: sparse
    n: &n [100, 400]
    coefficients: &sparse {kind: random-sparse, d: [25, 100], s: 3, rho: 0.8}
  - {name: three lags, n: *n, coefficients: {<<: *sparse, lags: 3}}
  - {name: Toeplitz 0.7, n: *n, coefficients: *sparse, covariance: {kind: toeplitz, correlation: 0.7}}
  - name: equicorrelated 0.5
    n: *n
    coefficients: *sparse
    covariance: {kind: equicorrelated, correlation: 0.5}
  - {name: t(5), n: *n, coefficients: *sparse, innovations: student-t}
  - {name: GARCH, n: *n, coefficients: *sparse, innovations: {kind: garch, alpha: 0.15, beta: 0.8}}
  - name: approximately sparse
    n: *n
    coefficients: {kind: approximately-sparse, d: [25, 100], s: 1, q: 0.9, rho: 0.8}

estimators: [row-lasso TSA BIC]

metrics:
  - {name: coverage, label: zeros, among: zeros}
  - {name: coverage, label: non-zeros, among: non-zeros}
  - {name: interval-length, label: length}
  - {name: false-rejections, label: pairs, of: pairs}
  - {name: false-rejections, label: blocks, of: blocks}
  - {name: false-rejections, label: FDR, of: network}
  - {name: power, label: power, of: pairs}
  - {name: coverage, label: plain, of: responses}
  - {name: coverage, label: plain non-zeros, of: responses, among: non-zeros}
  - {name: coverage, label: plain at 8, of: responses, alone: true}
  - {name: coverage, label: generalised, of: responses, shocks: generalised}
  - {name: coverage, label: orthogonal, of: responses, shocks: orthogonal}
  - {name: coverage, label: 1 step, of: forecasts, horizon: 1}
  - {name: coverage, label: 4 steps, of: forecasts, horizon: 4}

tables:
  - &table
    title: 95% intervals for coefficients
    where: {metric: [zeros, non-zeros, length]}
    rows: [process, d, n]
    columns: [metric]
    digits: 3
  - {<<: *table, title: Granger tests at 5%, where: {metric: [pairs, blocks, FDR, power]}}
  - <<: *table
    title: 95% bands for responses up to horizon 8
    where: {metric: [plain, plain non-zeros, plain at 8, generalised, orthogonal]}
  - {<<: *table, title: 95% forecast intervals with estimation error, where: {metric: [1 step, 4 steps]}}
