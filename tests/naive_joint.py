"""Twins of the scores of several streams or categories, straight from their definitions."""


class Combined:
    """Streams that are each a `naive.Case`."""

    name = "Combined"

    def __init__(self, cases, combine):
        self.cases, self.combine, self.signs = cases, combine, cases[0].signs
        self.x, self.c, self.b = (sum(getattr(each, k) for each in cases) for k in "xcb")
        self.mass = sum(each.mass for each in cases)

    def llr(self, nodes, sign, steps):
        ratios = [each.llr(nodes, sign, steps) for each in self.cases]
        against = [each.llr(nodes, -sign, steps) for each in self.cases]
        return sum(ratios) - sum(against) * (self.combine == "adjust")
