# spike-slab on the stand-in for Example 1
# The rivals are the paper's seven finalists.
name: spike-slab-example1
title: spike-slab on Example 1 (stand-in)
note: >-
  The process is a stand-in, built from the properties that the paper states:
  its matrices are not published.
seed: 8
replications: 200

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
  - spike-slab
  - vec-lasso SA ERIC
  - vec-lasso TSA ERIC
  - row-lasso SA BIC
  - row-lasso TSA BIC
  - row-lasso TSA ERIC
  - row-dantzig TSA BIC
  - row-dantzig TSA ERIC

tables: {rows: [metric, estimator], columns: [covariance], cells: relative, digits: 2}
