# Two heads, each of which can cut 60% of a layout.
solve:
  models: [ecvrp, auto]
  heads: 2
  capacity: 60%
