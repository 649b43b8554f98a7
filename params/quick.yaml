# A look at the pipeline in about a minute.
solve:
  time_limit: 2
