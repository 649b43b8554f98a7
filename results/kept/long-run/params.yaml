# The study's parameters. A length may carry a unit (0.1in), and a speed too (1200mm/min).
# Under `files`, some files get other values, such as {"*.svg": {layers: [items]}}.
format: 1

ingest:
  units: null             # what one drawing unit is; null: as the file says
  unitless_as_mm: false   # take a file without units as mm, as a machine does
  dpi: null               # px to the inch in an SVG; null: by its exporter
  layers: []              # only these layers; empty: all
  skip_layers: []
  mark_layers: []         # marked first, in place of being cut
  skip_outline: false     # leave out the sheet's own outline
  dashed: null            # dashes, solid or skip; null: dashes in an SVG, skip in a DXF
  page: null              # of an SVG, from 1; all: also what is off the page
  place: null             # move the drawing's lower left corner there, such as [5, 5]
  solution: 0             # which nest of an ESICUP file
  curve_tolerance: 0.005
  files: {}

clean:
  tolerance: null         # weld distance; null: 0.01 mm, or 1e-5 of a unitless extent
  split_crossings: true
  files: {}

graph:
  entry_spacing: null     # add entry points at most this far apart
  entry_layer: null       # the points on this layer are the only entries
  retrace: null           # cut slits up to this long there and back
  files: {}

machine:
  profile: null           # grbl, linuxcnc, marlin, plasma or a file in machines/; null below means its value
  cut_speed: 1            # speeds of 1 and no pierce time make the objective the paper's total length
  air_speed: 1
  pierce_time: 0
  power: null
  mark_power: null
  mark_speed: null
  bed: null               # such as 400x300; a sheet that leaves it fails
  visits: null            # any, or one: a closed contour that shares no line is cut whole
  entry: null             # vertices, or anywhere
  direction: null         # any, cw or ccw: of outlines; holes run the other way
  kerf: null
  lead_in: null
  lead_out: null
  lead_style: null        # line or arc
  overcut: null
  tabs: null
  tab_width: null
  passes: null
  avoid_loose: null       # true: fly round loose pieces
  acceleration: null      # mm/s2 for each axis, for job_seconds
  operations: null        # by layer or colour, such as {red: {speed: 10, passes: 2}}
  metric: euclidean       # or chebyshev
  origin: [0, 0]          # or a corner, such as bottom-left
  files: {}

solve:
  models:                                # also ecvrp and auto
    - tsp
    - gtsp
    - gtsp-rounds
    - tsp-integer
    - tsp-cuts
    - engine
  instances:              # names or patterns
    - rco?
    - blaz?
  order: free             # free, or held, which never cuts loose material
  time_limit: 600         # seconds for each instance and model, building included
  limit_factors:                # for some models, that many times the time limit
    tsp-integer: 0.25
  solver: highs           # or scip, cplex, gurobi
  start: none             # as in the paper; or greedy
  seed: 0
  repeats: 1              # solve with this many seeds, counting up from seed
  iterations: null        # stop the engine's search here, so that it repeats exactly
  heads: null             # for ecvrp and the engine; null: the fewest that fit
  capacity: null          # what one head can cut: a length, or a share such as 60%
  most_model_edges:       # larger instances get the engine alone; null: no limit
    tsp-integer: 100
  files:
    blaz3:
      time_limit: 3600

evaluate:
  tolerance: 1.0e-5       # a bound this far above a verified path, relatively, fails the stage
  artifact_pictures: 12   # paths shown in the Prefect UI

# Changing what follows reruns nothing.
run:
  workers: 1              # solves at a time; null: one a core
  memory_gb: 5            # for each solve
  dask_address: null      # such as tcp://127.0.0.1:8786
  keep_days: 90           # older folders in runs/ are pruned; null: none is
  keep_runs: 30           # but this many of the newest always stay

schedule:                 # for cpdp serve
  cron: "0 2 * * *"
  timezone: UTC
  every_seconds: null     # in place of cron
