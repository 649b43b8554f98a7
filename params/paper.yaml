# The paper's own settings. It takes up to ten hours on two cores.
machine: {cut_speed: 1, air_speed: 1, pierce_time: 0, metric: euclidean, origin: [0, 0]}
solve:
  models: [tsp, gtsp, parity]
  instances: ["rco?", "blaz?"]
  order: free
  start: none
  time_limit: 3600
