# auto against the other estimators on many designs
name: auto-others
seed: 15
replications: 60
process:
  - name: Example 1 (stand-in)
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
  - {name: dense, n: 100, coefficients: {kind: random-sparse, d: 30, s: 30, rho: [0.6, 0.9]}}
  - name: t(3) innovations
    n: 100
    coefficients: &sparse {kind: random-sparse, d: 30, s: 3, rho: [0.6, 0.9]}
    innovations: {kind: student-t, df: 3}
  - {name: VARMA, n: 100, coefficients: *sparse, moving_average: {theta: 0.5}}
  - {name: factors, n: 100, coefficients: *sparse, common_factors: {count: 2}}
estimators:
  - auto
  - spike-slab
  - {method: spike-slab, coupled: true}
  - minnesota
  - factor
  - hlag
  - ridge
  - ar
  - vec-lasso SA ERIC
  - vec-lasso TSA ERIC
  - row-lasso SA BIC
  - row-lasso TSA BIC
  - row-lasso TSA ERIC
  - row-dantzig TSA BIC
  - row-dantzig TSA ERIC
metrics: forecast
