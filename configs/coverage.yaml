# Whether intervals, tests and bands hold
# `varsim calibrate --intervals` asks the same of your data.
name: coverage
title: Coverage of intervals and size of tests
seed: 16
replications: 50

process:
  - name: sparse
    n: &n [100, 400]
    coefficients: &sparse {kind: random-sparse, d: [25, 100], s: 3, rho: 0.8}
  - {name: three lags, n: *n, coefficients: {<<: *sparse, lags: 3, d: 25}}
  - {name: Toeplitz 0.7, n: 100, coefficients: *sparse, covariance: {kind: toeplitz, correlation: 0.7}}
  - name: equicorrelated 0.5
    n: 100
    coefficients: *sparse
    covariance: &equicorrelated {kind: equicorrelated, correlation: 0.5}
  - {name: t(5), n: 100, coefficients: *sparse, innovations: student-t}
  - {name: GARCH, n: 100, coefficients: *sparse, innovations: {kind: garch, alpha: 0.15, beta: 0.8}}
  - {name: common volatility, n: 100, coefficients: *sparse, innovations: common-volatility}
  - name: approximately sparse
    n: 100
    coefficients: {kind: approximately-sparse, d: [25, 100], s: 1, q: 0.9, rho: 0.8}
  # Independent autoregressions, whose non-zeros are their own lags.
  - {name: root 0.95, n: 100, coefficients: {kind: regular, d: [25, 100], size: 1, values: [0.95]}}
  - {name: root 0.995, n: *n, coefficients: {kind: regular, d: 25, size: 1, values: [0.995]}}
  - {name: AR(2), n: *n, coefficients: {kind: regular, d: 25, size: 1, values: [1.3, -0.5]}}
  - name: root 0.95 with links, correlation and volatility
    n: *n
    coefficients: {kind: regular, d: 24, size: 2, values: [0.76], decay: 0.25}
    covariance: *equicorrelated
    innovations: common-volatility

# All but ols share one method for intervals, tests and bands. Their forecasts differ.
estimators:
  - row-lasso TSA BIC
  - minnesota
  - ols
  - {method: row-lasso TSA BIC, lags: 1, label: row-lasso with one lag}
  - {method: minnesota, lags: 1, label: minnesota with one lag}

metrics:
  - {name: coverage, label: zeros, among: zeros}
  - {name: coverage, label: non-zeros, among: non-zeros}
  - {name: interval-length, label: length}
  - {name: false-rejections, label: pairs, of: pairs}
  - {name: false-rejections, label: blocks, of: blocks}
  - {name: false-rejections, label: FDR, of: network}
  - {name: power, label: power, of: pairs}
  - {name: false-rejections, label: false alarms, of: residuals}
  - {name: power, label: true alarms, of: residuals}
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
    where: {estimator: row-lasso TSA BIC, metric: [zeros, non-zeros, length]}
    rows: [process, d, n]
    columns: [metric]
    digits: 3
  - <<: *table
    title: Granger tests and the overall test of the residuals, at 5%
    where: {estimator: row-lasso TSA BIC, metric: [pairs, blocks, FDR, power, false alarms]}
  - <<: *table
    title: 95% bands for responses up to horizon 8
    where:
      estimator: row-lasso TSA BIC
      metric: [plain, plain non-zeros, plain at 8, generalised, orthogonal]
  - <<: *table
    title: With too few lags
    where:
      process: [three lags, AR(2)]
      estimator: [row-lasso with one lag, minnesota with one lag]
      metric: [zeros, non-zeros, pairs, FDR, plain non-zeros, true alarms]
    rows: [process, n, estimator]
  - <<: *table
    title: A dense estimator, minnesota
    where: {estimator: minnesota, metric: [zeros, non-zeros, pairs, FDR, plain non-zeros]}
  - <<: *table
    title: Least squares, with its classical errors
    where: {estimator: ols, metric: [zeros, non-zeros, pairs, FDR, plain non-zeros]}
  - <<: *table
    title: 95% forecast intervals with estimation error
    where: {estimator: [row-lasso TSA BIC, minnesota], metric: [1 step, 4 steps]}
    columns: [estimator, metric]
