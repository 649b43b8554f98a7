# Exact precedence: no edge is cut on material that is already loose.
solve:
  models: [tsp, gtsp, tsp-cuts, parity]
  order: held
  limit_factors: {}
