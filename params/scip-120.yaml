# The paper's nests on SCIP, with no start and 120 s for every model. About 25 minutes on two cores.
solve:
  models: [tsp, gtsp, tsp-cuts, engine]
  instances: ["rco?", "blaz?"]
  solver: scip
  start: none
  time_limit: 120
  most_model_edges: null
  files: {}
