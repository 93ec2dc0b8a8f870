"""The rectangles and disks that clusters can have."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphscan.data.choice import Choice, added
from graphscan.data.globe import kilometers, travelled
from graphscan.solvers.arrays import Floats


def rotate(xy: Floats, degrees: float) -> Floats:
    """Coordinates along axes that are turned counterclockwise about the origin."""
    if degrees == 0:
        return xy
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    x, y = xy[..., 0], xy[..., 1]
    return np.stack([cos * x + sin * y, cos * y - sin * x], axis=-1)


class Rectangle(Choice):
    """A closed rectangle.

    Attributes
    ----------
    lower, upper : tuple of float
        Its least and greatest x and y, and any further coordinates of a lattice.
    angle : float
        Degrees by which the axes of those coordinates are turned counterclockwise.
    """

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    angle: float = 0.0

    def contains(self, xy: ArrayLike) -> Any:
        """Whether a point, or each row of points, is inside."""
        points = rotate(np.asarray(xy, dtype=float), self.angle)
        inside: Any = np.True_
        for axis in range(points.shape[-1]):
            inside = (
                inside
                & (points[..., axis] >= self.lower[axis])
                & (points[..., axis] <= self.upper[axis])
            )
        return inside

    def _outline(self) -> Floats:
        (x0, y0), (x1, y1) = self.lower[:2], self.upper[:2]
        return rotate(np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]), -self.angle)

    def __str__(self) -> str:
        sides = " by ".join(
            f"{low:.6g} to {high:.6g}" for low, high in zip(self.lower, self.upper, strict=True)
        )
        return f"rectangle of {sides}" + (
            f", on axes turned {self.angle:g} degrees" if self.angle else ""
        )


class Disk(Choice):
    """A closed disk.

    Attributes
    ----------
    center : (float, float)
    radius : float
    lonlat : bool
        Whether it lies on the globe, around a longitude and latitude. The radius is then in km.
    """

    center: tuple[float, ...]
    radius: float
    lonlat: bool = added(False)

    def contains(self, xy: ArrayLike) -> Any:
        """Whether a point, or each row of points, is inside."""
        points = np.asarray(xy, dtype=float)
        if self.lonlat:
            return kilometers(points, np.array(self.center)) <= self.radius
        square = (points[..., 0] - self.center[0]) ** 2
        square += (points[..., 1] - self.center[1]) ** 2
        return square <= self.radius**2

    def _outline(self) -> Floats:
        turn = np.linspace(0, 2 * np.pi, 181)
        ring = self.radius * np.c_[np.cos(turn), np.sin(turn)]
        return travelled(np.array(self.center), ring) if self.lonlat else self.center + ring

    def __str__(self) -> str:
        radius = f"{self.radius:.6g}{' km' if self.lonlat else ''}"
        return f"disk of radius {radius} around ({self.center[0]:.6g}, {self.center[1]:.6g})"


def border(shape: Rectangle | Disk) -> Floats:
    return shape._outline()
