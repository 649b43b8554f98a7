# All ten of the paper's nests, with no start and 600 s each. About two and a half hours on two cores.
solve:
  models: [tsp, gtsp, gtsp-rounds, tsp-integer, tsp-cuts, engine]
  instances: ["rco?", "blaz?"]
  start: none
  time_limit: 600
  limit_factors: {tsp-integer: 0.25}
  most_model_edges: {tsp-integer: 100}
  files: {blaz3: {time_limit: 3600}}  # the nest that is nearest to a proof in 600 s gets the paper's limit
run:
  memory_gb: 5
