# The study's parameters. A length may carry a unit (0.1in), and a speed too (1200mm/min).
# Under `files`, some files get other values, such as {"*.svg": {layers: [items]}}.
format: 1

nest:                     # for the jobs in data/jobs, if there are any
  jobs: ["*"]             # names or patterns, within data/jobs
  sheet: null             # such as 400x300, or several: [data/jobs/rest.dxf:1, 400x300:2]
  strip: null             # or the height of one strip
  margin: 5
  gap: null               # keep all parts this far apart
  rotations: null         # such as [0, 180], or any; null: the four right angles
  mirror: false           # true: parts without marks or fills may be turned over
  spare: 2                # percent more material that may be used for a quicker cut
  common_lines: true
  time_limit: null        # seconds for each job; null: 0.3 a part, from 3 to 60
  iterations: null        # a counted budget in place of the time, which repeats exactly
  seed: 0
  files: {}

ingest:
  units: null             # what one drawing unit is; null: as the file says
  unitless_as_mm: false   # take a file without units as mm, as a machine does
  dpi: null               # px to the inch in an SVG; null: by its exporter
  layers: []              # only these layers; empty: all
  skip_layers: []
  mark_layers: []         # marked first, in place of being cut
  roles: {}               # cut, mark, fill or skip, by layer, colour, text or fills: {blue: mark}
  guess: true             # with a machine, guess roles, borders and sides from the drawing
  skip_outline: false     # leave out the sheet's own outline
  dashed: null            # dashes, solid or skip; null: dashes in an SVG, skip in a DXF
  page: null              # of an SVG or a PDF, from 1; all: also what is off the page
  place: null             # move the drawing's lower left corner there, such as [5, 5]
  solution: 0             # which nest of an ESICUP file
  curve_tolerance: 0.005
  files: {}

clean:
  tolerance: null         # weld distance; null: 0.01 mm, or 1e-5 of a unitless extent
  split_crossings: true
  part_at: []             # the regions at these points are parts, such as [[35, 50]]
  scrap_at: []            # and at these, scrap
  files: {}

graph:
  entry_spacing: null     # add entry points at most this far apart
  entry_layer: null       # the points on this layer are the only entries
  retrace: null           # cut slits up to this long there and back
  tab_at: []              # tabs by hand, at the outline nearest to these points
  files: {}

machine:
  profile: null           # a built-in name such as grbl, or a file in machines/; null below means its value
  material: null          # one of the profile's
  cut_speed: 1            # speeds of 1 and no pierce time make the objective the paper's total length
  air_speed: 1
  pierce_time: 0
  power: null
  mark_power: null
  mark_speed: null
  fill_interval: null     # between the scan lines of a fill
  fill_direction: null    # both, or one: all scan lines run the same way
  fill_offset: null       # by how much the two directions lag apart
  fill_angle: null        # of the scan lines, in degrees
  bed: null               # such as 400x300; a sheet is moved onto it, and fails if it is too large
  bed_origin: null        # the corner that is the machine's (0, 0), such as top-left
  x_axis: null            # right or left; null: into the bed
  y_axis: null            # up or down; likewise
  gcode_units: null       # mm or in
  arcs: null              # false: short lines in place of G2 and G3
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
  web: null               # a narrower strip of scrap is not relied on to hold
  passes: null
  pass_order: null        # contour, or sheet: each pass over the whole sheet
  pass_step: null         # Z goes down by this for each further pass
  pass_pause: null        # seconds
  air_assist: null        # off, cutting or always
  avoid_loose: null       # true: fly round loose pieces
  acceleration: null      # mm/s2 for each axis, for job_seconds
  operations: null        # by layer or colour, such as {red: {speed: 10, passes: 2}}
  from_cut: null          # write the programs from this cut on
  metric: euclidean       # or chebyshev
  origin: [0, 0]          # or a corner, such as bottom-left
  files: {}

solve:
  models:                                             # also tsp-integer, ecvrp, auto, and those in models/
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
  time_limit: 900         # seconds for each instance and model, building included
  limit_factors: {}       # for some models, that many times the time limit
  solver: highs           # or scip, cplex, gurobi, or any MIP solver that Pyomo finds, such as cbc
  solver_options: {}      # passed on to it, such as {threads: 2}
  write_model: null       # keep each Pyomo model in data/plans, as lp or mps
  solver_log: false       # and the solver's log
  start: none             # as in the paper; or greedy
  seed: 0
  repeats: 1              # solve with this many seeds, counting up from seed
  iterations: null        # stop the engine's search here, so that it repeats exactly
  heads: null             # for ecvrp and the engine; null: the fewest that fit
  capacity: null          # what one head can cut: a length, or a share such as 60%
  most_model_edges:       # a model is not run on larger instances; one number for all but the engine, or null
    tsp-integer: 60
  files:                  # these limits fit the bundled layouts into ten minutes
    rco1:
      repeats: 3
    blaz1:
      repeats: 3

evaluate:
  tolerance: 1.0e-5       # a bound this far above a verified path, relatively, fails the stage
  artifact_pictures: 12   # paths shown in the Prefect UI

# Changing what follows reruns no stage.
run:
  workers: 1              # solves at a time; null: one a core
  memory_gb: 20           # for each solve; gtsp is not built if it needs more
  dask_address: null      # such as tcp://127.0.0.1:8786
  keep_days: 90           # older folders in runs/ are pruned; null: none is
  keep_runs: 30           # but this many of the newest always stay

schedule:                 # for cpdp serve
  cron: "0 2 * * *"
  timezone: UTC
  every_seconds: null     # in place of cron
