"""The flow units of EPANET, in the order of its codes, as cubic meters an hour."""

_GALLON, _FOOT = 0.003785411784, 0.3048

FLOW_UNITS = {
    "CFS": 3600 * _FOOT**3,
    "GPM": 60 * _GALLON,
    "MGD": 1e6 * _GALLON / 24,
    "IMGD": 4546.09 / 24,
    "AFD": 43560 * _FOOT**3 / 24,
    "LPS": 3.6,
    "LPM": 0.06,
    "MLD": 1000 / 24,
    "CMH": 1.0,
    "CMD": 1 / 24,
    "CMS": 3600.0,
}
MIXING = "mixed", "2comp", "fifo", "lifo"  # of tanks, in the order of EPANET's codes


def meters(flow_unit: str) -> tuple[float, float]:
    """The units of lengths and of diameters that go with a flow unit."""
    return (_FOOT, 0.0254) if list(FLOW_UNITS).index(flow_unit) < 5 else (1.0, 0.001)
