"""What a fresh result and a saved one both offer."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import geopandas as gpd

from geowpt.errors import InputError, did_you_mean
from geowpt.outputs.text import answer
from geowpt.outputs.text.notebook import answer_html

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ResultView(ABC):
    """Layers are in EPSG:4326. One that the study did not ask for is None."""

    @property
    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""

    @property
    @abstractmethod
    def chargers(self) -> gpd.GeoDataFrame:
        """The chargers that were used, with the study's defaults filled in."""

    @property
    @abstractmethod
    def case_zones(self) -> dict[str, gpd.GeoDataFrame]:
        """The zones of each case that was run, as in zones.geojson, zones_worst.geojson and so on."""

    @property
    @abstractmethod
    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        """The layers of the railway check, the city data and the snapshots, by their names in study.gpkg."""

    @property
    def zones(self) -> gpd.GeoDataFrame:
        """One row a connected zone of the base case, as in zones.geojson."""
        return self.case_zones["base"]

    @property
    def rail(self) -> gpd.GeoDataFrame | None:
        """One row a charger, as in rail.csv."""
        return self.layers.get("rail")

    @property
    def areas(self) -> gpd.GeoDataFrame | None:
        """One row an area and service, as in areas.csv."""
        return self.layers.get("areas")

    @property
    def receivers(self) -> gpd.GeoDataFrame | None:
        """One row a receiver and service, as in receivers.csv."""
        return self.layers.get("receivers")

    @property
    def assumptions(self) -> list[str]:
        """Choices that the inputs or the sources left open."""
        return self.summary["assumptions"]

    @property
    def warnings(self) -> list[str]:
        """Things that may make the result wrong or incomplete."""
        return self.summary["warnings"]

    @property
    def answer(self) -> str:
        """The answer in plain words, as the command line prints it."""
        return "\n".join(answer.answer_lines(self.summary))

    @property
    def headlines(self) -> list[str]:
        """The results of the railway check, the city data and the snapshots, in a sentence each."""
        return answer.part_headlines(self.summary)

    def plot(self, service: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw one service's zones, with the chargers and any areas and tracks.

        Parameters
        ----------
        service : str, optional
            Default: the one that the answer opens with.
        ax : matplotlib.axes.Axes, optional
            Where to draw. Default: a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            Its coordinates are those of the study's CRS, `summary["grid"]["crs"]`.
        """
        from geowpt.outputs.plots.zones import plot_zones

        name = (
            next(iter(answer.shown_services(self.summary)), None) if service is None else self._named(service)
        )
        return plot_zones(self.summary, name, self.case_zones, self.chargers, self.layers, ax)

    def _named(self, service: str) -> str:
        """Return a service's name as the study writes it."""
        names = self.summary["services"]
        if (
            name := next((each for each in names if each.casefold() == str(service).casefold()), None)
        ) is None:
            raise InputError(f"The study has no service '{service}'.{did_you_mean(str(service), names)}")
        return name

    def _repr_html_(self) -> str:
        return answer_html(self.summary)

    def __repr__(self) -> str:
        summary, shown = self.summary, answer.shown_services(self.summary)[:3]
        parts = [f"{summary['chargers']['used']:,} chargers"]
        for name, each in zip(shown, map(summary["services"].get, shown), strict=True):
            parts.append(f"{name}: {each['outcome']}, {each['zones']:,} zones")
        if more := len(summary["services"]) - len(shown):
            parts.append(f"{more:,} more service{'s' * (more > 1)}")
        return f"<{type(self).__name__}: {'; '.join(parts)}; {len(self.warnings)} warnings>"
