"""Every tuned constant of CMOTSA+. docs/method.md says how they were found."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ... import compiler

# The moves, and who leads them
MOVE_SHARES = {
    "step": 0.22,
    "leap": 0.2,
    "echo": 0.09,
    "mix": 0.27,
    "glide": 0.08,
    "difference": 0.15,
    "stride": 0.2,
}
FROM_SCOUTS = (0.0, 0.0, 0.0, 0.08, 0.0, 0.77, 0.0)  # by move: the chance that scouts are donors
END_SHARE = 0.12  # of the tunicates follow an end of the front
SCHOOL = 5  # solutions best in one objective, dominated or not
FROM_SCHOOL = 0.5  # at an end, the chance that the school gives the donors
EVENLY = 0.7  # of leaders are drawn by length along the front, the rest by member
REACH = 0.7  # neighbours lie up to (members / 2) ** REACH places away

# Each move
DECADES = (1.1, 3.4)  # of step length below the range, at the start and at the end of a run
MORE = 0.67  # chance that a sparse move takes one more coordinate
MOST_COORDINATES = 5
IN_A_ROW = 0.5  # of steps take neighbouring coordinates, which are often related
LONGEST_LEAP, LEAP_DECADES = 1.6, 1.75  # of the range; the longest reach a bound from anywhere
ECHO_VALUE = 0.23  # of echoes take the value that a good step reached
ECHO_IN_PLACE = 0.4  # of the others repeat its length in the same coordinate
ECHO_SPREAD = 2.2  # that length varies by up to exp(ECHO_SPREAD) either way
BROAD = 0.7  # of mixes take half of the coordinates, the rest a few
PAIRS = 4  # of neighbours averaged by a glide
GLIDE_PULL = 0.37  # toward donors that are not neighbours
GLIDE_PUSH = 0.5  # at most, of the difference between the donors
ONE_COORDINATE = 0.43  # of differences change one coordinate, the rest all
STRIDES = 3  # remembered moves combined in one
STRIDE_BACK = 0.75  # each is weighted from -STRIDE_BACK to 2 - STRIDE_BACK

# The memory and the scouts
MEMORY = 24  # steps, and as many strides
FADING = 0.92  # of a remembered gain, each iteration
SCOUTING = 0.12  # of the budget, during which a falling share of the tunicates search on their own
AUGMENTATION = 0.05  # weight of the sum beside the worst objective, in a scout's aim

# The archive: a small one presses hard toward the front, and a large one then fills it in
FIRST_SIZE = 11  # members for each objective
LAST_SIZE = 3.5  # times archive_size
LARGER_FRONT = 1.5  # beyond two objectives it is 2 ** LARGER_FRONT times that
GROWTH = 8  # the power of the run's progress with which it grows
SETTLING = 0.55  # with three objectives, from here on only the final selection is kept and refined

# The budget. Below AMPLE, steps are longer and the archive is smaller; above, it grows sooner.
AMPLE = 500  # evaluations for each variable
COARSENING, SHRINKING, EARLIER = 0.57, 1.7, 0.4  # those three effects, as powers of the budget
MOST_AMPLE = 16  # times AMPLE, beyond which nothing changes

_STAMP = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()[:8]


def compiled(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """numba freezes the constants in its cache, so the cache is named after this file's content."""
    if function is None:
        return lambda function: compiled(function, **options)
    function.__qualname__ += f"_{_STAMP}"
    return compiler.compiled(function, **options)
