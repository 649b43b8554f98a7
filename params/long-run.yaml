# All ten of the paper's nests, with no start and 900 s for every solve. It can take six hours.
solve:
  models: [tsp, gtsp, gtsp-rounds, tsp-integer, tsp-cuts, engine]
  instances: ["rco?", "blaz?"]
  start: none
  time_limit: 900
  most_model_edges: {tsp-integer: 60}
  files: {rco1: {repeats: 3}, blaz1: {repeats: 3}}
run:
  workers: 1
  memory_gb: 20
