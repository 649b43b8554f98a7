# Exact precedence: no edge is cut on material that is already loose.
solve:
  order: held
