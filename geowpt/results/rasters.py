"""One service's rasters in memory."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from pyproj import CRS

from geowpt.errors import InputError

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, repr=False)
class Rasters:
    """One service's float32 arrays, in rows from the north. NaN is nodata.

    Attributes
    ----------
    wanted_dbuv_m : ndarray
        The station's field at the receiver.
    interference_db : ndarray
        The summed emission as its co-channel equivalent, in `unit`. NaN if no line falls in the channel.
    margin_db : ndarray
        The allowed level less the interference. Negative is an exceedance; NaN is no service, or no line.
    unit : str
        dBµA/m for a limit on H, or dBµV/m for one on E.
    crs : pyproj.CRS
        The grid's coordinate system.
    transform : affine.Affine
        From column and row to coordinates.
    """

    wanted_dbuv_m: np.ndarray
    interference_db: np.ndarray
    margin_db: np.ndarray
    unit: str
    crs: Any
    transform: Any

    def to_xarray(self) -> "xarray.Dataset":
        """Return the arrays with their coordinates, units and CRS. It needs the extra `xarray`.

        Returns
        -------
        xarray.Dataset
            Over `y` and `x`, at the cells' centres. `spatial_ref` holds the CRS as CF and rioxarray read it.
        """
        try:
            import xarray
        except ImportError:
            raise InputError(
                "to_xarray needs xarray. Install it with: pip install 'geowpt[xarray]'"
            ) from None
        crs, transform, (height, width) = CRS(self.crs), self.transform, self.margin_db.shape
        units = {"wanted_dbuv_m": "dBµV/m", "interference_db": self.unit, "margin_db": "dB"}
        axis = {"units": crs.axis_info[0].unit_name}
        placing = crs.to_cf() | {"GeoTransform": " ".join(map(str, transform.to_gdal()))}
        return xarray.Dataset(
            {
                name: (("y", "x"), getattr(self, name), {"units": unit, "grid_mapping": "spatial_ref"})
                for name, unit in units.items()
            },
            {
                "x": ("x", transform.c + transform.a * (np.arange(width) + 0.5), axis),
                "y": ("y", transform.f + transform.e * (np.arange(height) + 0.5), axis),
                "spatial_ref": ((), 0, placing),
            },
            {"crs": crs.to_wkt()},
        )

    def __repr__(self) -> str:
        height, width = self.margin_db.shape
        return f"<Rasters: {width:,} × {height:,} cells of {self.transform.a:g}; interference in {self.unit}>"
