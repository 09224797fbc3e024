"""What all plots have in common."""

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def as_text(name: object) -> str:
    """A label that matplotlib takes neither for a formula nor for a hidden one."""
    return " " + str(name).replace("$", r"\$")
