# auto against spike-slab on Example 2
# That design suits spike-slab.
name: auto-example2
seed: 15
replications: 20
process:
  n: 100
  coefficients: {kind: random-sparse, d: [10, 25, 50, 100], s: [1, 3, 5, 10], rho: [0.6, 0.8, 0.9, 0.95]}
estimators: [auto, spike-slab]
metrics: forecast
