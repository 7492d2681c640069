# Krampe and Paparoditis's Tables 2-5
# The paper is arXiv:2006.05345.
name: example2
title: Example 2
seed: 1
replications: 1000

process:
  n: 100
  coefficients:
    kind: random-sparse
    d: [10, 25, 50, 100]
    s: [1, 3, 5, 10]
    rho: [0.6, 0.8, 0.9, 0.95]

estimators:
  - vec-lasso SA ERIC
  - vec-lasso TSA ERIC
  - row-lasso SA BIC
  - row-lasso TSA BIC
  - row-lasso TSA ERIC
  - row-dantzig TSA BIC
  - row-dantzig TSA ERIC

tables:
  - &table
    name: table2
    title: "Table 2. Example 2: error of the coefficients"
    where: {metric: coef}
    rows: [d, estimator]
    columns: [s, rho]
    cells: relative
    digits: 2
    errors: false
  - <<: *table
    name: table3
    title: "Table 3. Example 2: relative error of the autocovariance"
    where: {metric: autocov}
  - <<: *table
    name: table4
    title: "Table 4. Example 2: relative error of the spectral density"
    where: {metric: spectral}
  - <<: *table
    name: table5
    title: "Table 5. Example 2: one-step forecast error"
    where: {metric: forecast}

latex:
  d: $d$
  s: $s$
  vec-lasso SA ERIC: Vec-Lasso SA ERIC
  vec-lasso TSA ERIC: Vec-Lasso TSA ERIC
  row-lasso SA BIC: Row-Lasso SA BIC
  row-lasso TSA BIC: Row-Lasso TSA BIC
  row-lasso TSA ERIC: Row-Lasso TSA ERIC
  row-dantzig TSA BIC: Row-Dantzig TSA BIC
  row-dantzig TSA ERIC: Row-Dantzig TSA ERIC

published:
  file: published/tables2-5.csv
  source: Tables 2-5 of Krampe and Paparoditis (arXiv:2006.05345)
  baseline: row-lasso SA BIC
  mapping:
    note: >-
      The published columns hardly change with s, although the published recipe's errors do.
      The mapping below holds each column against the s that it resembles: 5 for every column at
      d >= 25; at d = 10, 3 for the columns labelled 1 and 5, and 5 for those labelled 3 and 10.
      It is a guess made after seeing the tables, so agreement under it is not independent evidence.
    rules:
      - {where: {d: [25, 50, 100]}, use: {s: 5}}
      - {where: {d: 10, s: [1, 5]}, use: {s: 3}}
      - {where: {d: 10, s: [3, 10]}, use: {s: 5}}

# What the paper leaves open. `varsim run --readings` varies these together.
readings:
  replications: 50
  vary:
    - {option: threshold_level, values: [last, first]}
    - {option: threshold_exponent, values: [4, 10, 100]}
    - {option: eric_nu, values: [0.5, 1]}
    - {option: adaptive_weights, values: [rescaled, stacked]}
    - {option: start_radius, values: [0.01, 0.5], where: {s: 1}}
  choose_on: {s: 5, d: [25, 50]}
  confirm_on: {s: 5, d: [10, 100]}

# The paper's conclusions. "In most cases" is read as two thirds of them, "always" as nine tenths.
claims:
  - text: Thresholding (T) costs at most 5% in most cases.
    of: {estimator: [row-lasso TSA BIC, vec-lasso TSA ERIC]}
    to: {estimator: [row-lasso SA BIC, vec-lasso SA ERIC]}
    at_most: 1.05
    share: 0.67
  - text: Forecasts aside, BIC suits the row methods better than ERIC in most cases.
    of: {estimator: [row-lasso TSA BIC, row-dantzig TSA BIC]}
    to: {estimator: [row-lasso TSA ERIC, row-dantzig TSA ERIC]}
    where: {metric: [coef, autocov, spectral]}
    at_most: 1
    share: 0.67
  # The paper says "overall". That is the median cell: its own tables fail two thirds, and the mean.
  - text: On the coefficients, Row-Lasso TSA BIC is overall within 3% of the best.
    of: {estimator: row-lasso TSA BIC}
    to: best
    where: {metric: coef}
    at_most: 1.03
    share: 0.5
  - text: On second-order properties, Row-Lasso TSA BIC is always within 5% of the best.
    of: {estimator: row-lasso TSA BIC}
    to: best
    where: {metric: [autocov, spectral]}
    at_most: 1.05
    share: 0.9
  - text: All seven estimators always forecast within 10% of the best.
    of: {metric: forecast}
    to: best
    at_most: 1.1
    share: 0.9
  - text: Sparsity matters little. From s = 1 to s = 10, errors change by under 25% in most cases.
    of: {s: 10}
    to: {s: 1}
    where: &leaders {estimator: [vec-lasso TSA ERIC, row-lasso TSA BIC]}
    at_least: 0.75
    at_most: 1.25
    share: 0.67
  - text: The best estimators' coefficient errors always grow with d.
    of: {d: [25, 50, 100]}
    to: {d: [10, 25, 50]}
    where: {<<: *leaders, metric: coef}
    at_least: 1
    share: 0.9
  - text: The best estimators' coefficient errors fall from rho = 0.6 to 0.95 in most cases.
    of: {rho: 0.95}
    to: {rho: 0.6}
    where: {<<: *leaders, metric: coef}
    at_most: 1
    share: 0.67
