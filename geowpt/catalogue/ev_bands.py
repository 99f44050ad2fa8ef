"""The bands and powers of vehicle chargers in SM.2451 Table 7, the one adopted rule of the reports."""

from geowpt.catalogue.spectrum import Span

SOURCE, AUTHORITY = "SM.2451 Table 7", "Recommendation ITU-R SM.2110"
CAR_UP_TO_KW = 22.0
CAR_BAND, HEAVY_BAND = Span(79, 90, 0), Span(19, 21, 0)
# Note 1: never for a fundamental. A third harmonic there has a limit that depends on the distance to clocks.
THIRD_HARMONIC_BANDS = (Span(55, 57, 0), Span(63, 65, 0))


def band_for(power_kw: float) -> Span:
    """Return the band in which the fundamental of a pad of this rating belongs."""
    return CAR_BAND if power_kw <= CAR_UP_TO_KW else HEAVY_BAND
