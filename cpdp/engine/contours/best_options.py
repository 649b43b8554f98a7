"""The kernel that finds the best options for a given order, as a shortest path through the units."""

import numpy as np

from cpdp.engine.contours.cutting_units import Options
from cpdp.engine.contours.tour import Choices, hop
from cpdp.engine.jit import kernel
from cpdp.job.machine import Machine


def choices_of(options: Options, machine: Machine) -> Choices:
    """The options as the kernels read them."""
    return Choices(
        starts=options.starts,
        enter_x=options.enter.real.copy(),
        enter_y=options.enter.imag.copy(),
        leave_x=options.leave.real.copy(),
        leave_y=options.leave.imag.copy(),
        chebyshev=machine.metric == "chebyshev",
        pierce=float(machine.pierce_time * machine.air_speed),
    )


def best_choice(choices: Choices, order: np.ndarray, origin: complex) -> np.ndarray:
    """The option of each unit in the order."""
    choice = np.empty(len(order), np.int64)
    _shortest_path(choices, order, complex(origin), choice)
    return choice


@kernel
def _shortest_path(choices: Choices, order: np.ndarray, origin: complex, choice: np.ndarray) -> None:
    starts = choices.starts
    reach = np.empty(starts[-1])  # the least cost up to and with each option
    came_from = np.empty(starts[-1], np.int64)
    for option in range(starts[order[0]], starts[order[0] + 1]):
        reach[option] = hop(choices, origin, complex(choices.enter_x[option], choices.enter_y[option]))
    for index in range(1, len(order)):
        for option in range(starts[order[index]], starts[order[index] + 1]):
            enter = complex(choices.enter_x[option], choices.enter_y[option])
            reach[option] = np.inf
            for before in range(starts[order[index - 1]], starts[order[index - 1] + 1]):
                cost = reach[before] + hop(
                    choices, complex(choices.leave_x[before], choices.leave_y[before]), enter
                )
                if cost < reach[option]:
                    reach[option] = cost
                    came_from[option] = before
    least = np.inf
    for option in range(starts[order[-1]], starts[order[-1] + 1]):
        cost = reach[option] + hop(choices, complex(choices.leave_x[option], choices.leave_y[option]), origin)
        if cost < least:
            least = cost
            choice[-1] = option
    for index in range(len(order) - 1, 0, -1):
        choice[index - 1] = came_from[choice[index]]
