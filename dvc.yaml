# Each stage lists the source that it uses. Even when solve runs again, it repeats only the solves whose
# own inputs have changed: see docs/study.md.
# The `params` of clean and graph follow from the step that each setting shapes: see cpdp/study/shaping.py.
stages:
  version:
    cmd: python -m cpdp.study.running.versions
    deps: [cpdp/version.py, constraints.txt]
    outs:
      - cpdp-version.txt: {cache: false}
      - solver-versions.txt: {cache: false}

  nest:
    cmd: python -m flows.nest
    deps: [cpdp-version.txt, data/jobs, machines, flows/nest.py, cpdp/study/nesting.py, cpdp/study/kept_nests.py,
           cpdp/study/params.py, cpdp/nesting, cpdp/planning.py, cpdp/beam, cpdp/engine, cpdp/toolpath, cpdp/check, cpdp/writers, cpdp/readers,
           cpdp/sheet, cpdp/geometry, cpdp/storage, cpdp/core, cpdp/job]
    params: [nest, ingest, clean, machine]
    outs: [data/nested]
    metrics:
      - results/nests.json: {cache: false}

  ingest:
    cmd: python -m flows.ingest
    deps: [cpdp-version.txt, data/layouts, data/nested, flows/ingest.py, cpdp/study/preparing.py, cpdp/study/sheets.py,
           cpdp/study/params.py, cpdp/readers, cpdp/sheet, cpdp/geometry, cpdp/storage, cpdp/core, cpdp/job]
    params: [ingest]
    outs: [data/ingested]

  clean:
    cmd: python -m flows.clean
    deps: [cpdp-version.txt, data/ingested, machines, flows/clean.py, cpdp/study/preparing.py, cpdp/study/shaping.py,
           cpdp/study/params.py, cpdp/sheet, cpdp/geometry, cpdp/storage, cpdp/core, cpdp/job]
    params: [clean, machine.files, machine.profile, machine.material, machine.power, machine.mark_power, machine.bed, machine.kerf, machine.operations]
    outs: [data/clean]

  graph:
    cmd: python -m flows.graph
    deps: [cpdp-version.txt, data/clean, machines, flows/graph.py, cpdp/study/preparing.py, cpdp/study/shaping.py,
           cpdp/study/params.py, cpdp/beam, cpdp/sheet, cpdp/geometry, cpdp/storage, cpdp/core, cpdp/job]
    params: [graph, machine.files, machine.profile, machine.material, machine.power, machine.mark_power, machine.bed, machine.entry, machine.direction,
             machine.kerf, machine.lead_in, machine.lead_out, machine.tabs, machine.tab_width, machine.operations, machine.web]
    outs: [data/graphs]

  solve:
    cmd: python -m flows.solve
    deps: [cpdp-version.txt, solver-versions.txt, data/graphs, machines, models, flows/solve.py, cpdp/study/solving.py,
           cpdp/study/tasks.py, cpdp/study/shaping.py, cpdp/study/params.py, cpdp/planning.py, cpdp/engine, cpdp/models,
           cpdp/toolpath, cpdp/beam, cpdp/sheet, cpdp/geometry, cpdp/storage, cpdp/core, cpdp/job]
    params: [machine, solve]
    outs:
      - data/plans: {persist: true}
      - results/results.parquet: {cache: false}
      - results/traces.parquet: {cache: false}

  evaluate:
    cmd: python -m flows.evaluate
    deps: [cpdp-version.txt, data/ingested, data/graphs, data/plans, results/results.parquet, results/traces.parquet,
           results/nests.json, flows/evaluate.py, cpdp/study/reporting, cpdp/study/stored.py, cpdp/study/solving.py, cpdp/study/params.py,
           cpdp/writers, cpdp/check, cpdp/toolpath, cpdp/engine, cpdp/beam, cpdp/sheet, cpdp/geometry, cpdp/storage,
           cpdp/core, cpdp/job]
    params: [evaluate]
    outs:
      - results/report.html
      - results/figures
      - results/tables.parquet: {cache: false}
      - results/tables.md: {cache: false}
      - results/tables.tex: {cache: false}
      - results/tables.csv: {cache: false}
      - results/metrics.json: {cache: false}
      - results/gaps.json: {cache: false}
      - results/times.json: {cache: false}
      - results/plot-template.json: {cache: false}
    metrics:
      - results/summary.json: {cache: false}

plots:
  - results/gaps.json:
      template: results/plot-template.json
      x: edges
      y: [tsp, gtsp, gtsp-rounds, tsp-integer, tsp-cuts, ecvrp, engine, parity, auto]
      y_label: gap, %
  - results/times.json:
      template: results/plot-template.json
      x: edges
      y: [tsp, gtsp, gtsp-rounds, tsp-integer, tsp-cuts, ecvrp, engine, parity, auto]
      y_label: seconds
