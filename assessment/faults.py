"""What is wrong with the input: collected, so that the user hears all of it at once."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Fault:
    """`place` names the file and the spot in it; `message` the value, the rule and the remedy."""

    place: str
    message: str

    def __str__(self) -> str:
        # A message quotes the user's cells, whose control codes must not reach a terminal.
        text = f"{self.place}: {self.message}"
        return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


class InputError(Exception):
    """The input cannot be used. `faults` has every reason, and `warnings` what else was noticed."""

    def __init__(self, faults: Sequence[Fault], warnings: Sequence[Fault] = ()) -> None:
        super().__init__(tuple(faults), tuple(warnings))
        self.faults, self.warnings = tuple(faults), tuple(warnings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def refusal(place: object, message: str) -> InputError:
    """An error with one fault."""
    return InputError([Fault(str(place), message)])


@contextmanager
def refusing(place: object) -> Iterator[None]:
    """A rule that shows only while computing is bad input all the same."""
    try:
        yield
    except ValueError as error:
        raise refusal(place, str(error)) from None


class Findings:
    """Faults and warnings in the order found, each once."""

    def __init__(self) -> None:
        self.faults: dict[Fault, None] = {}
        self.warnings: dict[Fault, None] = {}
        self.times_refused = 0

    def refuse(self, place: object, message: str) -> None:
        self.faults[Fault(str(place), message)] = None
        self.times_refused += 1

    def warn(self, place: object, message: str) -> None:
        self.warnings[Fault(str(place), message)] = None

    @contextmanager
    def collect(self, place: object | None = None) -> Iterator[None]:
        """Note an `InputError` and go on after the block.

        With a `place`, a `ValueError` counts too: that is how the rooms below state a broken rule.
        """
        try:
            yield
        except InputError as error:
            self.faults |= dict.fromkeys(error.faults)
            self.times_refused += 1
        except ValueError as error:
            if place is None:
                raise
            self.refuse(place, str(error))

    def as_error(self) -> InputError:
        return InputError(list(self.faults), list(self.warnings))

    def raise_any(self, since: int = 0) -> None:
        """Raise all faults, if any was found after `times_refused` had the given value."""
        if self.times_refused > since:
            raise self.as_error()


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence with the nearest known name, or else with the first few."""
    known = {each.lower(): each for each in known}
    if near := get_close_matches(name.lower(), known, n=1, cutoff=0.5):
        return f"Did you mean '{known[near[0]]}'?"
    listed = ", ".join(list(known.values())[:12]) + (", …" if len(known) > 12 else "")
    return f"Choose from: {listed}." if known else "There are none to choose from."


def normalised(
    probabilities: Sequence[float], what: str, place: object, findings: Findings
) -> list[float]:
    """Probabilities that add up to 1. Rounding, as in three times 0.333, is scaled away."""
    total = sum(probabilities)
    sentence = f"the probabilities of {what} add up to {total:.6g}, and not to 1."
    if abs(total - 1) > 2e-3:
        findings.refuse(place, f"{sentence} Correct them, or add what is missing.")
        return list(probabilities)
    if abs(total - 1) > 1e-6:
        findings.warn(place, f"{sentence} They are scaled so that they do.")
    return [each / total for each in probabilities]
