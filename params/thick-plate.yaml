# The paper's future work: a pierce takes as long as cutting five units, about one edge of its parts.
machine:
  pierce_time: 5
