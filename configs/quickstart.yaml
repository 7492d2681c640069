# A small study to start from
# Edit it and run it again: only what is new is computed.
name: quickstart
seed: 1
replications: 100

process:
  n: 100
  # A list where a number belongs is an axis, and axes are crossed.
  coefficients: {kind: random-sparse, d: [10, 25], s: [1, 3], rho: 0.8}
  covariance: {kind: identity}
  innovations: {kind: gaussian}

estimators:
  - row-lasso BIC
  - row-lasso TSA BIC
  - vec-lasso SA ERIC
  - row-dantzig TSA BIC

metrics: [coef, autocov, spectral, forecast]

tables:
  - {rows: [metric, estimator], columns: [d, s], cells: relative, digits: 2}
