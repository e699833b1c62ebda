"""What a server will do for its clients, and no more."""

from dataclasses import dataclass

from heliostep.core.clock import YEAR
from heliostep.errors import LimitError

REQUEST_BYTES = 32_000_000
SCENARIO_CHARACTERS = 1_000_000
UNITS = 50
SHORTEST_SUBSTEP = 5.0  # s
SHORTEST_REPEATING_INTERVAL = 1.0  # s, on average
STEPS_IN_A_RUN = 1_000_000
SECONDS_IN_A_RUN = 11 * YEAR
DATA_BYTES = 1_000_000_000  # of the requests that made all live sessions
CALLS_AT_ONCE = 512
PARKED_FOR = 30 * 86400.0  # s
PARKED_PER_SESSION = 10


@dataclass(frozen=True)
class Limits:
    sessions: int = 1000
    idle_seconds: float = 1800.0


def refuse_above(amount: float, limit: float, what: str) -> None:
    if amount > limit:
        raise LimitError(f"The server's limit is {limit:.10g} {what}, and this would be {amount:.10g}.")
