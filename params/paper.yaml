# The paper's own settings. It takes up to ten hours on two cores.
machine: {cut_speed: 1, air_speed: 1, pierce_time: 0, metric: euclidean, origin: [0, 0]}
solve:
  models: [tsp, gtsp, engine]
  instances: ["rco?", "blaz?"]
  order: free
  start: none
  time_limit: 3600
  most_model_edges: null
  files: {}
run:
  memory_gb: 10           # the whole GTSP model needs 6 on rco3, and 44 on blaz5
