# Vec-Lasso against Row-Lasso, with correlated innovations
name: correlated
title: Correlated innovations
seed: 4
replications: 50

process:
  n: 60
  coefficients: {kind: random-sparse, d: [20, 60, 90], s: 3, rho: 0.8}
  covariance:
    - {name: Toeplitz 0.5, kind: toeplitz, correlation: 0.5}
    - {name: Toeplitz 0.9, kind: toeplitz, correlation: 0.9}
    - {name: equicorrelated 0.2, kind: equicorrelated, correlation: 0.2}
    - {name: equicorrelated 0.3, kind: equicorrelated, correlation: 0.3}
    - {name: equicorrelated 0.8, kind: equicorrelated, correlation: 0.8}
    - {name: three factors, kind: factor, factors: 3, share: 0.6}

estimators: [vec-lasso SA ERIC, row-lasso SA BIC]

tables: {rows: [covariance, estimator], columns: [metric, d], cells: relative, digits: 2}

claims:
  - text: Vec-Lasso is never worse than Row-Lasso by more than a tenth.
    of: {estimator: vec-lasso SA ERIC}
    to: {estimator: row-lasso SA BIC}
    at_most: 1.1
  - text: Under strong correlation, its coefficients are better by a tenth or more.
    of: {estimator: vec-lasso SA ERIC}
    to: {estimator: row-lasso SA BIC}
    where: {metric: coef, covariance: [Toeplitz 0.9, equicorrelated 0.8, three factors]}
    at_most: 0.9
