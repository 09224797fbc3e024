"""The built-in mechanisms, by the name of their table."""

from .creep import STRUCTURE_PIPING
from .dunes import DUNE
from .fragility import FRAGILITY
from .model import Mechanism
from .overflow import OVERFLOW
from .overtopping import OVERTOPPING
from .piping import PIPING
from .revetments import REVETMENT
from .stability import STABILITY
from .structure_strength import STRUCTURE_STRENGTH
from .structures import STRUCTURE_CLOSING, STRUCTURE_OVERTOPPING

MECHANISMS: dict[str, Mechanism] = {
    "overflow": OVERFLOW,
    "overtopping": OVERTOPPING,
    "piping": PIPING,
    "stability": STABILITY,
    "revetment": REVETMENT,
    "dune": DUNE,
    "structure_overtopping": STRUCTURE_OVERTOPPING,
    "structure_closing": STRUCTURE_CLOSING,
    "structure_piping": STRUCTURE_PIPING,
    "structure_strength": STRUCTURE_STRENGTH,
    "fragility": FRAGILITY,
}
