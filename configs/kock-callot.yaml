# Kock and Callot's Tables 1-4: lassos and the oracle
# The paper is arXiv:1311.0811. Their k is d, and their T is n.
name: kock-callot
title: Kock and Callot's experiments
seed: 1
replications: 1000

process_axis: experiment
process:
  - &experiment
    name: A
    n: [50, 100, 500]
    coefficients: {kind: regular, d: [10, 20, 50, 100], size: 1, values: 0.5}
    covariance: {kind: identity, variance: 0.01}
  - <<: *experiment
    name: B
    coefficients: {kind: regular, d: &d [10, 20, 50], size: 5, values: [0.15, 0, 0, -0.1]}
  - <<: *experiment
    name: C  # lag j is 0.95 (-0.95)^(j-1)
    coefficients: {kind: regular, d: *d, size: 1, values: [0.95, -0.9025, 0.857375, -0.81450625, 0.7737809375]}
  - <<: *experiment
    name: D
    coefficients: {kind: regular, d: *d, values: 0.4, decay: -0.4}

# As their package lassovar: glmnet's default grid, BIC, and no cap on the path.
estimators:
  - &lasso {label: lasso, method: row-lasso S BIC, grid: glmnet, max_share: 1}
  - {<<: *lasso, label: post-lasso, refit: true}
  - &adaptive {<<: *lasso, label: adaptive-lasso(lasso), method: row-lasso SA BIC, adaptive_weights: inverse}
  - {<<: *adaptive, label: adaptive-lasso(ridge), first_step: ridge}
  - {label: oracle-ols, method: oracle}
  - {label: full-ols, method: ols}

metrics:
  - {label: true_model_uncovered, name: exact-support}
  - {label: true_model_included, name: covers-support}
  - {label: share_relevant, name: tpr}
  - {label: n_selected, name: size}
  - {label: rmse, name: coef, norm: frobenius, summary: rms}
  - {label: rmsfe, name: forecast-root, summary: rms}

tables:
  - &table
    name: table1
    title: Table 1. Experiment A
    where: {experiment: A}
    rows: [metric, estimator]
    columns: [d, n]
    references: oracle-ols
    errors: false
  - {<<: *table, name: table2, title: Table 2. Experiment B, where: {experiment: B}}
  - {<<: *table, name: table3, title: Table 3. Experiment C, where: {experiment: C}}
  - {<<: *table, name: table4, title: Table 4. Experiment D, where: {experiment: D}}

published:
  file: published/kock-callot.csv
  source: Tables 1-4 of Kock and Callot's manuscript of 14 May 2014 (arXiv:1311.0811)
  baseline: lasso
