"""The fields of a result, which its text, pictures and saved form all read."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from graphscan.data.choice import added
from graphscan.data.notes import Topic, restored_notes
from graphscan.data.nouns import POINT
from graphscan.data.shapes import Disk, Rectangle
from graphscan.data.space import Space
from graphscan.data.wording import in_order, listing
from graphscan.plans.search import Search
from graphscan.result.parts import PlumePart, PosteriorPart, SensorPart, ZonePart
from graphscan.scores.base import Score
from graphscan.solvers.arrays import Floats
from graphscan.solvers.graph import Graph
from graphscan.temporal.windows import Time

SAMPLED = "a sampled case (1), or another sampled point (0)"
SIGNIFICANT = 0.05
STRONG = 3.0  # the log Bayes factor from which on the evidence is strong


@dataclass(frozen=True)
class Values:
    """Some nodes' own data, as the score's vocabulary has it. NaN is no data."""

    nodes: Sequence[Hashable]
    own: Floats
    expected: Floats
    members: Sequence[int] = ()  # as places in the backdrop
    ordinary: Sequence[int] = ()  # those of a connected cluster that are no more than expected


@dataclass(frozen=True)
class Backdrop:
    """What a result keeps of its graph in order to draw it."""

    nodes: Sequence[Hashable]
    graph: Graph
    positions: Floats | None
    lonlat: bool
    shading: Floats
    label: str
    areas: Sequence[Any] = ()  # the nodes' polygons
    no_data: Sequence[int] = ()
    paths: Sequence[Any] = ()  # the points along nodes that are streets or pipes
    names: Sequence[str | None] = ()
    crs: Any = None
    values: Values | None = None  # of all nodes, over the first cluster's steps
    noun: str | None = None

    @classmethod
    def of(
        cls, space: Space, shading: Floats | None = None, label: str = "", **more: Any
    ) -> "Backdrop":
        shading = np.full(len(space), np.nan) if shading is None else shading
        more |= {"paths": space.paths, "names": space.names, "crs": space.facts.crs}
        more["noun"] = POINT if space.facts.population else space.facts.noun
        placed = space.graph, space.positions_if_any, space.facts.in_degrees
        return cls(space.nodes, *placed, shading, label, space.areas, **more)


@dataclass(frozen=True)
class Course:
    """A cluster's sums over all steps. `expected` covers only the last ones."""

    dates: Sequence[Any]
    observed: Floats
    expected: Floats
    label: str = "count"


@dataclass(frozen=True, kw_only=True, repr=False)
class Cluster:
    """A set of nodes and how anomalous it is. A field that does not apply is None.

    Attributes
    ----------
    nodes : frozenset
        The graph's own labels.
    score : float
        What the search maximized: `llr` less any penalty. Under `Bayesian` and `Plume`, the log
        Bayes factor.
    llr : float
        The log-likelihood ratio, or the score's own statistic where it is not one.
    count, expected : float
        The sum of the data, and what the null expects of it.
    observations : int
        Under a score of measurements, how many values `count` sums.
    relative_risk : float
        The fitted multiple of the expectation. For counts it is ``count / expected``.
    p_value : float
        The share of replicates, counting the data as one, whose best set scores as high.
    recurrence : float
        For a prospective scan with a p-value: the steps in which chance alone would give one
        cluster as strong, on average.
    optimal : bool
        Whether the search proved that no set of its family, apart from earlier clusters' nodes,
        scores higher.
    upper_bound : float
        No such set scores above this.
    direction : {"high", "low"}
    duration : int
        The number of steps; 1 without time.
    start, end
        The first and last step, as the data's own dates if it has any.
    last_day : datetime.date
        Where the steps are weeks, months or years that a reader made, the last day of `end`.
    rates : tuple of float
        The relative risk at each step of an emerging cluster.
    streams : tuple
        The data streams that were summed or combined.
    by_stream : mapping
        Where streams or categories are scored apart, the count and the expected count of each.
    center, k, radius
        The neighborhood or circle in which the set was found. An ellipse's `radius` is half of its
        short axis.
    center_pos : tuple
        The zone's center, where that is one of the search's `centers` and no node.
    axis_ratio, angle : float
        Of an ellipse: its long axis over its short one, and the long one's degrees counterclockwise
        from east.
    shape
        The rectangle or disk, with ``contains(xy)``.
    gini : bool
        Under ``further="gini"``, whether it is a significant cluster of the best collection.
    alpha : float
        The threshold on p-values that gave the score.
    triggered, bridged : frozenset
        Under `Sensor`, the nodes that triggered and the others.
    probability : mapping
        Under `Bayesian`, each node's chance of belonging, given that there is a cluster, highest
        first. It lists `nodes` and every other node above 0.001.
    no_data : frozenset
        The nodes of the cluster that have no data, if there are any.
    linkers : frozenset
        Under `Bayesian` with p-values, the nodes of the cluster that only connect the others.
    sources : mapping
        Under `Plume`, each node's chance of being the source, highest first. `probability` is then
        the chance of being affected at the last step, and `start` the step nearest the beginning.
    start_range : tuple
        Two times between which the plume began, with a chance of 90%.
    stop
        When the source probably stopped, or None if it is likelier to go on.
    arrival : mapping
        Each node's likely arrival, earliest first. Those after `end` are the forecast.
    demand : mapping
        The expected demand at affected nodes, at `end` and at each of the next 12 hours.
    demand_unit : str
    grab_samples : mapping
        The nodes where a sample would best tell the sources apart, in order, each with the bits
        that it adds. One bit halves the sources.
    """

    nodes: frozenset[Hashable]
    score: float
    llr: float
    count: float
    expected: float
    relative_risk: float | None
    p_value: float | None = None
    optimal: bool
    upper_bound: float
    direction: str = "high"
    duration: int = 1
    start: Any = None
    end: Any = None
    rates: tuple[float, ...] | None = None
    streams: tuple[Hashable, ...] | None = None
    center: Hashable = None
    k: int | None = None
    radius: float | None = None
    shape: Rectangle | Disk | None = None
    alpha: float | None = None
    triggered: frozenset[Hashable] | None = None
    bridged: frozenset[Hashable] | None = None
    probability: Mapping[Hashable, float] | None = added(None)
    no_data: frozenset[Hashable] | None = added(None)
    last_day: Any = added(None)
    axis_ratio: float | None = added(None)
    angle: float | None = added(None)
    recurrence: float | None = added(None)
    sources: Mapping[Hashable, float] | None = added(None)
    start_range: tuple[Any, Any] | None = added(None)
    arrival: Mapping[Hashable, Any] | None = added(None)
    demand: Mapping[Any, float] | None = added(None)
    demand_unit: str | None = added(None)
    grab_samples: Mapping[Hashable, float] | None = added(None)
    linkers: frozenset[Hashable] | None = added(None)
    stop: Any = added(None)
    center_pos: tuple[float, ...] | None = added(None)
    gini: bool | None = added(None)
    by_stream: Mapping[Hashable, tuple[float, float]] | None = added(None)
    observations: int | None = field(default=None, compare=False, metadata={"formerly": None})

    @property
    def _is_doubtful(self) -> bool:
        """Whether it could well be chance, as far as the scan can tell."""
        if self.p_value is not None:
            return self.p_value > SIGNIFICANT
        return self._posterior is not None and self.score < STRONG

    @property
    def _cells(self) -> int:
        """How many values it sums. Results of the first release do not say."""
        return self.observations or (len(self.nodes) - len(self.no_data or ())) * self.duration or 1

    @property
    def exposed(self) -> frozenset[Hashable] | None:
        """Under `Plume`, the nodes that it has probably reached so far, even if it has moved on."""
        return self._plume.exposed if self._plume else None

    @property
    def _until(self) -> Any:
        return self.end if self.last_day is None else self.last_day

    @property
    def _zone(self) -> ZonePart | None:
        return ZonePart.of(vars(self))

    @property
    def _sensors(self) -> SensorPart | None:
        return SensorPart.of(vars(self))

    @property
    def _posterior(self) -> PosteriorPart | None:
        return PosteriorPart.of(vars(self))

    @property
    def _plume(self) -> PlumePart | None:
        return PlumePart.of(vars(self))

    def __repr__(self) -> str:
        p_value = "" if self.p_value is None else f", p_value={self.p_value:.4g}"
        return (
            f"Cluster(nodes={{{listing(map(repr, in_order(self.nodes)), 60)}}}, "
            f"score={self.score:.6g}{p_value}, optimal={self.optimal})"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class ScanRecord:
    """The fields of a `ScanResult`, which documents them."""

    clusters: tuple[Cluster, ...]
    optimal: bool
    upper_bound: float
    score: Score
    search: Search
    time: Time | None = None
    max_clusters: int = 1
    replicates: int = 0
    seed: int | None = None
    time_limit: float | None = None
    undecided: int = 0
    pareto: tuple[Cluster, ...] = ()
    partition: tuple[Rectangle, ...] = ()
    graph_size: int
    distance: str | None = None
    notes: tuple[str, ...] = ()
    further: Any = added("disjoint")
    p_value: str = added("rank")
    max_p_value: float | None = added(None)
    stop_after: int | None = added(None)
    suspects: Mapping[Hashable, str] = field(
        default_factory=dict, hash=False, metadata={"formerly": {}}
    )
    _probability: Mapping[Hashable, float] | None = field(default=None, hash=False)
    _step_days: float | None = field(default=None, compare=False)  # for recurrence intervals
    _backdrop: Backdrop | None = field(default=None, compare=False)
    _courses: tuple[Course, ...] = field(default=(), compare=False)
    _values: tuple[Values, ...] = field(default=(), compare=False)  # of each cluster's nodes
    _data: tuple[str, ...] = field(default=(), compare=False)  # further arguments, as code
    _names: Mapping[Hashable, str] = field(default_factory=dict, compare=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Other fields that a pickle lacks come from the class, which can hold no dict."""
        self.__dict__.update({"suspects": {}} | state)

    def _has_note(self, topic: Topic) -> bool:
        return any(note.topic is topic for note in restored_notes(self.notes))

    @property
    def probability(self) -> dict[Hashable, float]:
        """Each node's chance of being in any cluster. It is empty where a search gives none."""
        if self._probability is not None:
            return dict(self._probability)
        chances: dict[Hashable, float] = {}  # of clusters that were found one by one
        for cluster in self.clusters:
            for node, chance in (cluster.probability or {}).items():
                chances[node] = max(chance, chances.get(node, 0.0))
        owners = (each for each in self.clusters if each.probability)
        return chances | {
            v: p for c in owners for v, p in (c.probability or {}).items() if v in c.nodes
        }

    @property
    def _plume(self) -> PlumePart | None:
        return self.best._plume if self.best else None

    @property
    def _noun(self) -> str:
        return (self._backdrop and self._backdrop.noun) or "node"

    @property
    def best(self) -> Cluster | None:
        """The first cluster, or None when nothing scores above 0, or none is significant."""
        return self.clusters[0] if self.clusters else None


Record = TypeVar("Record", bound=ScanRecord)


def is_drawable(result: ScanRecord) -> bool:
    """A result that was saved as JSON lacks the data that its pictures show."""
    return result._backdrop is not None


def drawn_as(result: Record, again: ScanRecord) -> Record:
    """With that data from the same scan run again, if that found the same sets."""
    if [each.nodes for each in again.clusters] != [each.nodes for each in result.clusters]:
        return result
    names = "_backdrop", "_courses", "_values", "_data", "_names"
    return replace(result, **{name: getattr(again, name) for name in names})


def concatenated(results: Sequence[Record]) -> Record:
    """The first, with the clusters of all."""
    return replace(
        results[0],
        clusters=tuple(cluster for each in results for cluster in each.clusters),
        optimal=all(each.optimal for each in results),
        undecided=sum(each.undecided for each in results),
        _courses=tuple(course for each in results for course in each._courses),
        _values=tuple(values for each in results for values in each._values),
        _names={node: name for each in results for node, name in each._names.items()},
    )
