stages:
  ingest:
    cmd: python -m flows.ingest
    deps:
      - data/layouts
      - flows/ingest.py
      - cpdp/files.py
      - cpdp/geometry/sheet.py
      - cpdp/layout.py
      - cpdp/limits.py
      - cpdp/readers
      - cpdp/segments.py
      - cpdp/storage/geofiles.py
      - cpdp/storage/parquet.py
      - cpdp/study/preparing.py
      - cpdp/units.py
    params: [ingest]
    outs: [data/ingested]

  clean:
    cmd: python -m flows.clean
    deps:
      - data/ingested
      - flows/clean.py
      - cpdp/geometry
      - cpdp/layout.py
      - cpdp/segments.py
      - cpdp/storage/geofiles.py
      - cpdp/study/preparing.py
    params: [clean]
    outs: [data/clean]

  graph:
    cmd: python -m flows.graph
    deps:
      - data/clean
      - flows/graph.py
      - cpdp/geometry
      - cpdp/graph.py
      - cpdp/storage/geofiles.py
      - cpdp/study/preparing.py
    params: [graph]
    outs: [data/graphs]

  solve:
    cmd: python -m flows.solve
    deps:
      - data/graphs
      - flows/solve.py
      - cpdp/engine
      - cpdp/geometry/faces.py
      - cpdp/graph.py
      - cpdp/machine.py
      - cpdp/models
      - cpdp/plan.py
      - cpdp/segments.py
      - cpdp/study/params.py
      - cpdp/storage/results.py
      - cpdp/study/solving.py
      - cpdp/verify.py
    params: [machine, solve]
    outs:
      - data/plans
      - results/results.parquet: {cache: false}

  evaluate:
    cmd: python -m flows.evaluate
    deps:
      - data/graphs
      - data/plans
      - results/results.parquet
      - flows/evaluate.py
      - cpdp/study/reporting/charts.py
      - cpdp/study/reporting/gaps.py
      - cpdp/study/reporting/markup.py
      - cpdp/study/reporting/report.py
      - cpdp/study/reporting/tables.py
      - cpdp/writers/pages
      - cpdp/writers/player.py
      - cpdp/writers/scene.py
    params: [evaluate]
    outs:
      - results/report.html
      - results/tables.parquet: {cache: false}
      - results/tables.md: {cache: false}
      - results/tables.tex: {cache: false}
      - results/tables.csv: {cache: false}
      - results/gaps.json: {cache: false}
      - results/times.json: {cache: false}
    metrics:
      - results/metrics.json: {cache: false}

plots:
  - results/gaps.json:
      template: scatter
      x: edges
      y: [tsp, gtsp, ecvrp, parity, auto]
      y_label: gap, %
  - results/times.json:
      template: scatter
      x: edges
      y: [tsp, gtsp, ecvrp, parity, auto]
      y_label: seconds
