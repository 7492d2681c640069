# What thresholding does to row and column norms
# The paper's main theoretical point. A row-wise estimator is consistent in the row norm (inf);
# thresholding should make it consistent in the column norm (1) too.
name: thresholding-norms
title: Row and column norms, with and without thresholding
seed: 3
replications: 100

process:
  n: [100, 400, 1600]
  coefficients: {kind: random-sparse, d: [10, 30, 100], s: 3, rho: 0.8}
  innovations:
    - {name: gaussian, kind: gaussian}
    - {name: t(3), kind: student-t, df: 3}

estimators: [row-lasso S BIC, row-lasso TS BIC, row-lasso SA BIC, row-lasso TSA BIC]

metrics:
  - {name: coef, label: row norm}
  - {name: coef, label: column norm, norm: 1}

tables: {rows: [d, estimator], columns: [innovations, n], digits: 2}

claims:
  - text: Thresholding always lowers the column-norm error of the lasso without A.
    of: {estimator: row-lasso TS BIC}
    to: {estimator: row-lasso S BIC}
    where: {metric: column norm}
    at_most: 1
    share: 0.9
  - text: Without thresholding, the column-norm error is in most cases 10% above the row-norm error.
    of: {metric: column norm}
    to: {metric: row norm}
    where: {estimator: [row-lasso S BIC, row-lasso SA BIC]}
    at_least: 1.1
    share: 0.67
  - text: Both errors always fall as n grows.
    of: {n: [400, 1600]}
    to: {n: [100, 400]}
    at_most: 1
    share: 0.9
