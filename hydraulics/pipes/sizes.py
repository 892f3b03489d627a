"""The diameters that pipes are made in."""

from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

from nivogram.hydraulics.calculator import Input

_NOMINAL = (50, 65, 80, 100, 125, 150, 200, 250, 300, 350, 400, 450, 500, *range(600, 1001, 100))
_LARGE = tuple(range(1200, 2001, 200))
# Polyethylene pipes go by their outside diameter. The walls, in mm, are by standard dimension ratio.
_OUTSIDE = (90, 110, 125, 140, 160, 180, 200, 225, 250, 280, 315, 355, 400, 450)
_WALLS = {
    "PE-SDR26": (3.5, 4.2, 4.8, 5.4, 6.2, 6.9, 7.7, 8.6, 9.6, 10.7, 12.1, 13.6, 15.3, 17.2),
    "PE-SDR21": (4.3, 5.3, 6.0, 6.7, 7.7, 8.6, 9.6, 10.8, 11.9, 13.4, 15.0, 16.9, 19.1, 21.5),
    "PE-SDR17": (5.4, 6.6, 7.4, 8.3, 9.5, 10.7, 11.9, 13.4, 14.8, 16.6, 18.8, 21.1, 23.7, 26.7),
    "PE-SDR13.6": (6.7, 8.1, 9.2, 10.3, 11.8, 13.3, 14.7, 16.6, 18.4, 20.6, 23.2, 26.1, 29.4),
    "PE-SDR11": (8.2, 10.0, 11.4, 12.7, 14.6, 16.4, 18.2, 20.5, 22.7, 25.4, 28.6, 32.2, 36.4),
}
NONE_LARGE_ENOUGH = "no pipe on offer is large enough. Give larger sizes, ease the limits or lay two pipes."


class Sizes(NamedTuple):
    """The pipes on offer."""

    series: Annotated[
        Literal["nominal", "PE-SDR26", "PE-SDR21", "PE-SDR17", "PE-SDR13.6", "PE-SDR11"],
        Input("", "the series of pipes", "nominal", omit=True),
    ] = "nominal"
    diameters: Annotated[
        Sequence[float] | None, Input("", "or the inside diameters on offer", "100, 150, 200 mm", omit=True)
    ] = None
    smallest: Annotated[
        float, Input("", "smallest inside diameter allowed", "100 mm", least=0, omit=True)
    ] = 0.0

    def on_offer(self) -> dict[float, str]:
        """The name of each pipe by its inside diameter, smallest first."""
        if self.diameters:
            names = {each: f"{1000 * each:g} mm" for each in sorted(self.diameters)}
        elif self.series == "nominal":
            names = {each / 1000: f"DN {each}" for each in (*_NOMINAL, *_LARGE)}
        else:
            pipes = zip(_OUTSIDE, _WALLS[self.series], strict=False)
            names = {(outside - 2 * wall) / 1000: f"PE {outside} × {wall}" for outside, wall in pipes}
        return {inside: name for inside, name in names.items() if inside >= self.smallest * (1 - 1e-9)}
