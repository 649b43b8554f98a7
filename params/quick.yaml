# A look at the pipeline in about two minutes.
solve:
  time_limit: 2
  files: {}
