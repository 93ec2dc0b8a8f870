"""Where to put sensors, from the same traced water that `Plume` follows."""

from graphscan.placing.placement import Placement, place_sensors

__all__ = ["Placement", "place_sensors"]
