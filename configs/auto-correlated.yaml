# auto against seven rivals under correlated innovations
# The rivals are the paper's seven finalists.
name: auto-correlated
seed: 15
replications: 30
process:
  n: 100
  coefficients: {kind: random-sparse, d: [25, 50, 100], s: 5, rho: [0.6, 0.9]}
  covariance:
    - {name: Toeplitz 0.9, kind: toeplitz, correlation: 0.9}
    - {name: equicorrelated 0.8, kind: equicorrelated, correlation: 0.8}
estimators:
  - auto
  - vec-lasso SA ERIC
  - vec-lasso TSA ERIC
  - row-lasso SA BIC
  - row-lasso TSA BIC
  - row-lasso TSA ERIC
  - row-dantzig TSA BIC
  - row-dantzig TSA ERIC
metrics: forecast
