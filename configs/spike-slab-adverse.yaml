# spike-slab on designs that should not suit it
# The rivals are the paper's seven finalists.
name: spike-slab-adverse
title: spike-slab on adverse designs
seed: 8
replications: 200

process:
  - name: approximately sparse
    n: 100
    coefficients: {kind: approximately-sparse, d: 50, s: 1, q: 0.9, rho: [0.6, 0.9]}
  - name: dense and weak
    n: 100
    coefficients: {kind: random-sparse, d: 50, s: 50, rho: [0.6, 0.9]}
  - name: t(3) innovations
    n: 100
    coefficients: &sparse {kind: random-sparse, d: 50, s: 5, rho: [0.6, 0.9]}
    innovations: {kind: student-t, df: 3}
  - name: equicorrelated 0.8
    n: 100
    coefficients: *sparse
    covariance: {kind: equicorrelated, correlation: 0.8}
  - name: toeplitz 0.9
    n: 100
    coefficients: *sparse
    covariance: {kind: toeplitz, correlation: 0.9}

estimators:
  - spike-slab
  - vec-lasso SA ERIC
  - vec-lasso TSA ERIC
  - row-lasso SA BIC
  - row-lasso TSA BIC
  - row-lasso TSA ERIC
  - row-dantzig TSA BIC
  - row-dantzig TSA ERIC

tables: {rows: [process, estimator], columns: [metric, rho], cells: relative, digits: 2}
