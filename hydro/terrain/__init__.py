"""Rasters -> streams -> catchments -> descriptors."""

from hydro.terrain.build import build_terrain
from hydro.terrain.catchment import Catchment
from hydro.terrain.conversion import as_geotiff
from hydro.terrain.rasters import check_raster_size
from hydro.terrain.terrain import Terrain, catchments_table

__all__ = ["Catchment", "Terrain", "as_geotiff", "build_terrain", "catchments_table", "check_raster_size"]
