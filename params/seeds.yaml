# The nests of up to 50 edges with five seeds, for medians and ranges.
solve:
  instances: ["*parts", rco1, blaz1]
  repeats: 5
  files: {}
