# The ladder with five seeds, for medians and ranges. About 10 minutes on two cores.
solve:
  instances: ["*parts"]
  repeats: 5
