# Krampe and Paparoditis's Table 1, on a stand-in process
# The paper is arXiv:2006.05345.
name: example1
title: Example 1 (stand-in)
note: >-
  The process is a stand-in, built from the properties that the paper states:
  its matrices are not published.
seed: 1
replications: 1000

process:
  n: 100
  coefficients:
    kind: explicit
    matrices: [example1/A1.csv, example1/A2.csv, example1/A3.csv, example1/A4.csv]
  covariance:
    - {name: FM, kind: explicit, matrix: example1/FM.csv}
    - {name: FT, kind: explicit, matrix: example1/FT.csv}
    - {name: DM, kind: identity}
    - name: DT
      kind: diagonal
      variances: [1.88e-2, 2.61e-3, 4.40e-3, 3.04e-6, 1.58e-6, 3.99e-3, 1.51e-5,
                  2.51e-5, 1.34e-6, 1.03e-2, 4.32e-3, 9.77e-6, 3.93e-5, 2.03e-6]

estimators:
  - vec-lasso BIC
  - vec-lasso S BIC
  - vec-lasso A BIC
  - vec-lasso SA BIC
  - vec-lasso TA BIC
  - vec-lasso TSA BIC
  - vec-lasso S ERIC
  - vec-lasso SA ERIC
  - vec-lasso TSA ERIC
  - row-lasso BIC
  - row-lasso S BIC
  - row-lasso A BIC
  - row-lasso SA BIC
  - row-lasso TA BIC
  - row-lasso TSA BIC
  - row-lasso S ERIC
  - row-lasso SA ERIC
  - row-lasso TSA ERIC
  - row-dantzig BIC
  - row-dantzig S BIC
  - row-dantzig A BIC
  - row-dantzig SA BIC
  - row-dantzig TA BIC
  - row-dantzig TSA BIC
  - row-dantzig S ERIC
  - row-dantzig SA ERIC
  - row-dantzig TSA ERIC

tables:
  - name: table1
    title: "Table 1. Example 1 (stand-in): VAR(4), d = 14, ρ = 0.8, s = 5, n = 100"
    rows: [estimator]
    columns: [metric, covariance]
    digits: 2
    errors: false

latex:
  coef: '$\|\hat A - A\|_\infty$'
  autocov: '$\|\hat\Gamma - \Gamma\| / \|\Gamma\|$'
  spectral: '$\int \|\hat f - f\| / \int \|f\|$'
  forecast: 'MSE$/\sigma^2$'

published:
  file: published/table1.csv
  source: Table 1 of Krampe and Paparoditis (arXiv:2006.05345)
  note: The levels are not expected to match. Compare the patterns, in the last three columns.

# What the paper leaves open. `varsim run --readings` varies these together.
readings:
  replications: 100
  vary:
    - {option: threshold_level, values: [last, first]}
    - {option: threshold_exponent, values: [4, 10, 100]}
    - {option: eric_nu, values: [0.5, 1]}
    - {option: adaptive_weights, values: [rescaled, stacked]}

# The paper's conclusions. "In most cases" is read as two thirds of them, "always" as nine tenths.
claims:
  - text: Standardising (S) helps in most cases.
    of:
      estimator:
       [vec-lasso S, vec-lasso SA, vec-lasso TSA,
        row-lasso S, row-lasso SA, row-lasso TSA,
        row-dantzig S, row-dantzig SA, row-dantzig TSA]
    to:
      estimator:
       [vec-lasso, vec-lasso A, vec-lasso TA,
        row-lasso, row-lasso A, row-lasso TA,
        row-dantzig, row-dantzig A, row-dantzig TA]
    at_most: 1
    share: 0.67
  - text: The adaptive step (A) helps in most cases.
    of:
      estimator:
       [vec-lasso A, vec-lasso SA, vec-lasso SA ERIC,
        row-lasso A, row-lasso SA, row-lasso SA ERIC,
        row-dantzig A, row-dantzig SA, row-dantzig SA ERIC]
    to:
      estimator:
       [vec-lasso, vec-lasso S, vec-lasso S ERIC,
        row-lasso, row-lasso S, row-lasso S ERIC,
        row-dantzig, row-dantzig S, row-dantzig S ERIC]
    at_most: 1
    share: 0.67
  - text: Thresholding (T) after S and A costs at most 5% in most cases.
    of:
      estimator:
       [vec-lasso TSA, vec-lasso TSA ERIC,
        row-lasso TSA, row-lasso TSA ERIC,
        row-dantzig TSA, row-dantzig TSA ERIC]
    to:
      estimator:
       [vec-lasso SA, vec-lasso SA ERIC,
        row-lasso SA, row-lasso SA ERIC,
        row-dantzig SA, row-dantzig SA ERIC]
    at_most: 1.05
    share: 0.67
  - text: ERIC suits Vec-Lasso better than BIC in most cases.
    of:
      estimator:
       [vec-lasso S ERIC, vec-lasso SA ERIC, vec-lasso TSA ERIC]
    to:
      estimator:
       [vec-lasso S BIC, vec-lasso SA BIC, vec-lasso TSA BIC]
    at_most: 1
    share: 0.67
  - text: BIC suits the row methods better than ERIC in most cases.
    of:
      estimator:
       [row-lasso S BIC, row-lasso SA BIC, row-lasso TSA BIC,
        row-dantzig S BIC, row-dantzig SA BIC, row-dantzig TSA BIC]
    to:
      estimator:
       [row-lasso S ERIC, row-lasso SA ERIC, row-lasso TSA ERIC,
        row-dantzig S ERIC, row-dantzig SA ERIC, row-dantzig TSA ERIC]
    at_most: 1
    share: 0.67
  - text: Unequal innovation variances always make the coefficients harder to estimate.
    of: {covariance: [FT, DT]}
    to: {covariance: [FM, DM]}
    where: {metric: coef}
    at_least: 1
    share: 0.9
