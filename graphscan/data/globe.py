"""Disks on the globe."""

from typing import NamedTuple

import numpy as np

from graphscan.data.space import EARTH_RADIUS, embed, great_circle
from graphscan.solvers.arrays import Floats


def kilometers(xy: Floats, center: Floats) -> Floats:
    """From one longitude and latitude to others."""
    points = embed(np.reshape(xy, (-1, 2)), True) - embed(np.reshape(center, (1, 2)), True)
    return great_circle(np.linalg.norm(points, axis=1)).reshape(np.shape(xy)[:-1])


def travelled(center: Floats, offsets: Floats) -> Floats:
    """Where one arrives from a longitude and latitude, by kilometers east and north."""
    (lon, lat), arc = np.radians(center), np.hypot(*offsets.T) / EARTH_RADIUS
    bearing = np.arctan2(*offsets.T)
    height = np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.cos(bearing)
    across = np.sin(bearing) * np.sin(arc) * np.cos(lat)
    turn = np.arctan2(across, np.cos(arc) - np.sin(lat) * height)
    return np.degrees(np.c_[lon + turn, np.arcsin(height.clip(-1, 1))])


class Stereographic(NamedTuple):
    """The projection under which every circle on the globe is a circle in the plane."""

    origin: Floats

    @classmethod
    def around(cls, xy: Floats) -> "Stereographic":
        x, y, z = embed(xy, True).mean(axis=0)
        return cls(np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))

    def flattened(self, xy: Floats) -> Floats:
        (lon, lat), middle = np.radians(xy - (self.origin[0], 0)).T, np.radians(self.origin[1])
        up = np.sin(middle) * np.sin(lat) + np.cos(middle) * np.cos(lat) * np.cos(lon)
        north = np.cos(middle) * np.sin(lat) - np.sin(middle) * np.cos(lat) * np.cos(lon)
        return np.c_[np.cos(lat) * np.sin(lon), north] / np.maximum(1 + up, 1e-12)[:, None]

    def center_of(self, center: Floats, radius: float) -> Floats:
        """On the globe, of a circle in the plane: midway between its nearest and farthest point."""
        far = float(np.hypot(*center))
        arc = np.arctan(far - radius) + np.arctan(far + radius)
        return travelled(self.origin, center[None] * (EARTH_RADIUS * arc / (far or 1.0)))[0]
