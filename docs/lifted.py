from cpdp.models.tsp import Tsp


class Lifted(Tsp):
    """The order rows of Desrochers and Laporte, in place of rows (25)."""

    def order_row(self, i, j):
        x, u, n = self.model.x, self.model.u, 2 * len(self.graph)
        return u[i] - u[j] + n * x[i, j] + (n - 2) * x[j, i] <= n - 1


FORMULATION = Lifted
