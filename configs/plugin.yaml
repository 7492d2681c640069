# Your own estimator beside the built-in ones
# Running this config runs plugin/my_methods.py, which needs scikit-learn.
name: plugin
replications: 50

process:
  n: 100
  coefficients: {kind: random-sparse, d: [10, 25], s: 3, rho: 0.8}

estimators:
  - {function: plugin/my_methods.py:elastic_net, standardize: true, alpha: [0.05, 0.15]}
  - row-lasso TSA BIC
  - oracle

metrics: [coef, forecast]
tables: {rows: [estimator], columns: [metric, d]}
