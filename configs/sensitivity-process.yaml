# Other readings of Example 2's process
# The paper leaves these open. They are tried on the cells with s = 5.
name: sensitivity-process
seed: 2
replications: 100

process:
  n: 100
  coefficients:
    - &default
      name: default
      kind: random-sparse
      d: [10, 25, 50, 100]
      s: 5
      rho: [0.6, 0.8, 0.9, 0.95]
    - {<<: *default, name: uniform entries, entries: uniform}
    - {<<: *default, name: positive entries, entries: positive}
    - {<<: *default, name: one fixed matrix, redraw: false}

estimators: [vec-lasso SA ERIC, row-lasso SA BIC, row-lasso TSA BIC]

tables: {rows: [d, estimator, coefficients], columns: [rho]}
