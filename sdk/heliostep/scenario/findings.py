"""The mistakes found in a scenario so far, so that all of them can be reported at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from heliostep.errors import HeliostepError
from heliostep.system.parts import Problem


@dataclass
class Findings:
    """Units, signals and materials that are `unusable` have been reported, and draw no further complaints."""

    problems: list[Problem] = field(default_factory=list)
    unusable: set[str] = field(default_factory=set)

    def add(self, place: tuple[str, ...], message: str) -> None:
        self.problems.append(Problem(place, message))

    @contextmanager
    def reporting(self, *place: str, about: str = "", spoils: str | None = None) -> Iterator[None]:
        """Turns an error into a problem."""
        try:
            yield
        except HeliostepError as error:
            self.add(place, f"{about}: {error}" if about else str(error))
            self.unusable.update([spoils] if spoils else [])
