# spike-slab on Example 2
# The rivals are the paper's seven finalists. It has a seed of its own.
name: spike-slab-example2
title: spike-slab on Example 2
seed: 8
replications: 200

process:
  n: 100
  coefficients:
    kind: random-sparse
    d: [10, 25, 50, 100]
    s: [1, 3, 5, 10]
    rho: [0.6, 0.8, 0.9, 0.95]

estimators:
  - spike-slab
  - vec-lasso SA ERIC
  - vec-lasso TSA ERIC
  - row-lasso SA BIC
  - row-lasso TSA BIC
  - row-lasso TSA ERIC
  - row-dantzig TSA BIC
  - row-dantzig TSA ERIC

tables: {rows: [d, estimator], columns: [s, rho], cells: relative, digits: 2}
