from .analysis.calculators.coincidence import (
    LocationFactor,
    frequency_coincidence,
    location_factor,
    macroscopic_factor,
    microscopic_factor,
)
from .analysis.calculators.compliance import ComplianceCheck, check_compliance
from .analysis.calculators.distance import LinkBudget, link_budget
from .analysis.calculators.garage import GarageField, simulate_garage
from .analysis.validation.case import Case
from .catalogue.emission import Profile
from .catalogue.noise import atmospheric_noise
from .catalogue.services import Service
from .errors import ClusterError, GeowptError, InputError, LimitError, OutputError, RangeError
from .inputs.chargers import read_chargers
from .inputs.features import read_areas, read_receivers, read_tracks
from .inputs.loaded import InputWarning
from .inputs.transmitters import read_transmitters
from .notes import Notes
from .options.keywords import (
    CoverageKeywords,
    DeployKeywords,
    FileOrFrame,
    PermitKeywords,
    PlanKeywords,
    RailKeywords,
    StudyChanges,
    StudyKeywords,
)
from .options.reading import ReadingOptions
from .parallel.workers import Progress
from .permits import Permit, permit
from .planning import Comparison, HeadroomRasters, Plan, compare, deploy, plan
from .radio.groundwave import ground_wave
from .radio.path import FallbackWarning, path_ground_wave
from .radio.skywave import ExtrapolationWarning, sky_wave
from .results.fresh import CoverageResult, Result
from .results.lists import list_profiles, list_services, list_stations
from .results.rasters import Rasters
from .results.saved import SavedResult, open_result
from .study import Study, check_rail, coverage
from .validation import validate
from .version import __version__

__all__ = [
    "Case",
    "ClusterError",
    "Comparison",
    "ComplianceCheck",
    "CoverageKeywords",
    "CoverageResult",
    "DeployKeywords",
    "ExtrapolationWarning",
    "FallbackWarning",
    "FileOrFrame",
    "GarageField",
    "GeowptError",
    "HeadroomRasters",
    "InputError",
    "InputWarning",
    "LimitError",
    "LinkBudget",
    "LocationFactor",
    "Notes",
    "OutputError",
    "Permit",
    "PermitKeywords",
    "Plan",
    "PlanKeywords",
    "Profile",
    "Progress",
    "RailKeywords",
    "RangeError",
    "Rasters",
    "ReadingOptions",
    "Result",
    "SavedResult",
    "Service",
    "Study",
    "StudyChanges",
    "StudyKeywords",
    "__version__",
    "atmospheric_noise",
    "check_compliance",
    "check_rail",
    "compare",
    "coverage",
    "deploy",
    "frequency_coincidence",
    "ground_wave",
    "link_budget",
    "list_profiles",
    "list_services",
    "list_stations",
    "location_factor",
    "macroscopic_factor",
    "microscopic_factor",
    "open_result",
    "path_ground_wave",
    "permit",
    "plan",
    "read_areas",
    "read_chargers",
    "read_receivers",
    "read_tracks",
    "read_transmitters",
    "simulate_garage",
    "sky_wave",
    "validate",
]
