"""One expected value beside the one that geowpt computes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

STUDIES, PROPAGATION, FORMULAS = "Whole studies", "Propagation and noise", "Formulas and tables"
YES_OR_NO = "yes/no"  # The unit of a verdict, whose value is 1 or 0


@dataclass(frozen=True)
class Case:
    """An expected value, and the same value computed now.

    Attributes
    ----------
    source : str
        The report and clause that give the value, or the formulas that it is derived from.
    name : str
        What is compared.
    published : float
        The expected value, in `unit`: as printed, or as worked out by hand if there is a `derivation`.
    computed : float
        The value from geowpt, in `unit`.
    tolerance : float
        The greatest difference that passes, in `unit`.
    unit : str
        The unit. A verdict has the unit ``yes/no``, and the value 1 or 0.
    basis : str
        The reason for the tolerance.
    fitted : bool
        A constant of the model was taken from this value, so agreement proves nothing.
    erratum : str
        How the source is wrong, if it is.
    corrected : float or None
        The right value of an erratum, worked out by hand. The computed value must match this one, so that
        an erratum cannot hide a fault in geowpt.
    check : str
        The distinct check that the value belongs to: one study, or all the cells that one formula gives.
    setup : str
        The inputs of that check, in words, where its name does not give them.
    part : str
        ``Whole studies``, ``Propagation and noise`` or ``Formulas and tables``.
    derivation : str
        How the expected value was worked out, if no source prints it.
    lower_bound : bool
        The computed value need only reach the expected one.
    """

    source: str
    name: str
    published: float
    computed: float
    tolerance: float
    unit: str
    basis: str
    fitted: bool = False
    erratum: str = ""
    corrected: float | None = None
    check: str = ""
    setup: str = ""
    part: str = FORMULAS
    derivation: str = ""
    lower_bound: bool = False

    @property
    def label(self) -> str:
        """Where the expected value comes from: ``published``, ``derived`` or ``fitted``."""
        return "fitted" if self.fitted else "derived" if self.derivation else "published"

    @property
    def status(self) -> str:
        """The outcome: ``pass``, ``fail`` or ``erratum``."""
        error = self.computed - (self.published if self.corrected is None else self.corrected)
        if not (-error if self.lower_bound else abs(error)) <= self.tolerance:  # NaN fails too.
            return "fail"
        return "erratum" if self.erratum else "pass"


def one_check(name: str, cases: Iterable[Case], part: str = FORMULAS, setup: str = "") -> Iterator[Case]:
    """Mark values that test the same thing, so that a table of 100 cells counts once."""
    return (replace(case, check=name, part=part, setup=setup) for case in cases)


def erratum(
    source: str, name: str, unit: str, published: float, computed: float, right: tuple[float, float], why: str
) -> Case:
    """Return a case in which the source is wrong. `right` is the corrected value and its tolerance."""
    corrected, tolerance = right
    basis = "against the corrected value"
    return Case(source, name, published, computed, tolerance, unit, basis, erratum=why, corrected=corrected)
