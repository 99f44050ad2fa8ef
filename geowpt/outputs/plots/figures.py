"""What all plots share: their colours, and saving them."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from geowpt.errors import InputError
from geowpt.outputs.files.folder import whole_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart in colour-blind sight.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
GREY = "#666666"
_FORMATS = (".png", ".svg", ".pdf")


def save_figure(figure: "Figure", path: str | os.PathLike[str]) -> None:
    """Write a figure, whole or not at all, in the format that its suffix names."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(
            f"A plot cannot be written as '{Path(path).name}'. End its name in .png, .svg or .pdf."
        )
    with whole_file(path) as draft:
        figure.savefig(draft, dpi=150)
