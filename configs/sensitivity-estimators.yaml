# Other readings of Example 2's estimators
# The paper leaves these open. They are tried on the cells with s = 5.
name: sensitivity-estimators
seed: 2
replications: 100

process:
  n: 100
  coefficients: {kind: random-sparse, d: [10, 25, 50, 100], s: 5, rho: [0.6, 0.8, 0.9, 0.95]}

estimators:
  - row-lasso SA BIC
  - {method: [row-lasso TSA BIC, vec-lasso TSA ERIC], threshold_level: [last, first]}
  - {method: [row-lasso TSA BIC, vec-lasso TSA ERIC], threshold_exponent: 10}
  - {method: [row-lasso TSA ERIC, vec-lasso SA ERIC], eric_nu: [0.5, 1]}
  - {method: row-lasso TSA ERIC, threshold_level: first}
  - {method: [row-lasso SA BIC, vec-lasso SA ERIC], covariance_rule: hard}
  - {method: vec-lasso SA ERIC, weighting: none}
  - {method: [row-dantzig TSA BIC, row-dantzig TSA ERIC], threshold_level: [last, first]}

tables: {rows: [d, estimator], columns: [rho]}
