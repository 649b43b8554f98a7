# The study's parameters. A length may carry a unit (0.1in), and a speed too (1200mm/min).
format: 1

ingest:
  units: null             # what one drawing unit is; null: as the file says
  layers: []              # only these layers; empty: all
  skip_layers: []
  skip_outline: false     # leave out the sheet's own outline
  solution: 0             # which nest of an ESICUP file
  dpi: null               # px to the inch in an SVG; null: by its exporter
  curve_tolerance: 0.005
  files: {}               # other values for some files, such as {"*.svg": {layers: [items]}}

clean:
  tolerance: null         # weld distance; null: 0.01 mm, or 1e-5 of a unitless extent
  split_crossings: true

graph:
  entry_spacing: null     # add entry points at most this far apart

machine:                  # these values make the objective the paper's total length
  cut_speed: 1
  air_speed: 1
  pierce_time: 0
  metric: euclidean       # or chebyshev
  origin: [0, 0]          # or a corner, such as bottom-left

solve:
  models: [tsp, gtsp, parity]  # also ecvrp and auto
  instances: ["*"]        # names or patterns
  order: free             # or held, which never cuts loose material
  time_limit: 15          # seconds for each instance and model, building included
  solver: highs           # or scip, cplex, gurobi
  start: greedy           # or none, as in the paper
  seed: 0
  iterations: null        # stop the engine's search here, so that it repeats exactly
  heads: null             # for ecvrp and the engine; null: the fewest that fit
  capacity: null          # what one head can cut: a length, or a share such as 60%
  most_model_edges: 400   # larger instances get the engine alone; null: no limit

evaluate:
  tolerance: 1.0e-5       # a bound this far above a verified path, relatively, fails the stage
  artifact_pictures: 12   # paths shown in the Prefect UI

# Changing what follows reruns nothing.
run:
  workers: null           # solves at a time; null: one a core
  memory_gb: 4            # for each solve
  dask_address: null      # such as tcp://127.0.0.1:8786

schedule:                 # for cpdp serve
  cron: "0 2 * * *"
  timezone: UTC
  every_seconds: null     # in place of cron
