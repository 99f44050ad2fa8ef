"""What a study hands back: tables to work on, pictures, and files."""

from geowpt.results.fresh import CoverageResult, Result
from geowpt.results.rasters import Rasters

__all__ = ["CoverageResult", "Rasters", "Result"]
