# The paper's own pieces, nested anew for a short cut. The report compares that with a nest for material alone.
nest:
  jobs: ["paper/*"]
  strip: 15
  margin: 0
  rotations: [0, 180]
  time_limit: 30
solve:
  models: [engine]
  instances: ["*-pieces-*"]
