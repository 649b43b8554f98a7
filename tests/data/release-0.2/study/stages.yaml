stages:
  version:
    cmd: python -m cpdp --version > cpdp-version.txt
    always_changed: true
    outs:
      - cpdp-version.txt:
          cache: false
  ingest:
    cmd: python -m flows.ingest
    deps:
      - cpdp-version.txt
      - data/layouts
    params: [ingest]
    outs: [data/ingested]

  clean:
    cmd: python -m flows.clean
    deps:
      - cpdp-version.txt
      - data/ingested
    params: [clean]
    outs: [data/clean]

  graph:
    cmd: python -m flows.graph
    deps:
      - cpdp-version.txt
      - data/clean
    params: [graph]
    outs: [data/graphs]

  solve:
    cmd: python -m flows.solve
    deps:
      - cpdp-version.txt
      - data/ingested
      - data/graphs
      - machines
    params: [machine, solve]
    outs:
      - data/plans
      - results/results.parquet: {cache: false}
      - results/traces.parquet: {cache: false}

  program:
    cmd: python -m flows.program
    deps:
      - cpdp-version.txt
      - data/ingested
      - data/clean
      - data/graphs
      - data/plans
      - results/results.parquet
      - machines
    params:
      - machine
    outs:
      - results/programs
  evaluate:
    cmd: python -m flows.evaluate
    deps:
      - cpdp-version.txt
      - data/graphs
      - data/plans
      - results/results.parquet
      - results/traces.parquet
      - results/programs
    params: [evaluate]
    outs:
      - results/report.html
      - results/figures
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
      y: [tsp, gtsp, tsp-cuts, ecvrp, parity, auto]
      y_label: gap, %
  - results/times.json:
      template: scatter
      x: edges
      y: [tsp, gtsp, tsp-cuts, ecvrp, parity, auto]
      y_label: seconds
