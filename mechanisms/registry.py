"""The mechanisms, by the name of their table."""

from .model import Mechanism
from .overflow import OVERFLOW
from .overtopping import OVERTOPPING
from .piping import PIPING

MECHANISMS: dict[str, Mechanism] = {
    "overflow": OVERFLOW,
    "overtopping": OVERTOPPING,
    "piping": PIPING,
}
