"""The course of one scan: search, test, and build the result."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from graphscan.data.inputs import NodeData
from graphscan.data.notes import Note, Topic
from graphscan.data.traits import Trait
from graphscan.engine import describe, inference, parallel
from graphscan.engine.finder import ClusterFinder
from graphscan.engine.further import Further, Gini, Iterative, check_rule, with_options
from graphscan.engine.gini import Collections
from graphscan.engine.iteration import iterated
from graphscan.engine.layer_search import Outcome
from graphscan.engine.progress import showing
from graphscan.engine.setup import Analysis, Setup
from graphscan.engine.significance import Method, MonteCarloTest, TestOptions, Verdict
from graphscan.errors import InputError, Interrupted, check_choice, check_number, check_whole
from graphscan.plans.averaging import Estimates
from graphscan.plans.base import Finding, Plan
from graphscan.plans.layers import Problem
from graphscan.result import Cluster, ScanResult
from graphscan.solvers.arrays import Flags, Floats
from graphscan.solvers.watch import Watch
from graphscan.temporal.windows import Time


class _Found(NamedTuple):
    outcomes: list[Outcome]
    estimates: Estimates
    front: list[Outcome]  # the Pareto set
    collections: Collections | None = None


class Audit(NamedTuple):
    """What lies behind a result, or behind one cluster of an iterative scan."""

    removed: Flags | None  # the cells that were left out
    maxima: Floats  # the replicates' best scores, where the run was asked for them


class Run:
    """One call's options. Its clock starts when it is made."""

    def __init__(
        self,
        max_clusters: int = 1,
        replicates: int = 0,
        seed: Any = None,
        n_jobs: int | None = 1,
        time_limit: float | None = None,
        progress: bool | None = False,
        p_value: Method = "rank",
        max_p_value: float | None = None,
        further: Further = "disjoint",
        stop_after: int | None = None,
    ) -> None:
        check_whole("max_clusters", max_clusters, 1)
        self.test = TestOptions(replicates, p_value, max_p_value, stop_after)
        check_choice("progress", progress, (None, True, False))
        self.rule = with_options(further)
        parallel.check_jobs(n_jobs)
        if time_limit is not None:
            check_number("time_limit", time_limit, ends="[]")
        self.max_clusters, self.replicates = int(max_clusters), int(replicates)
        self.seed = None if seed is None and not replicates else inference.as_seed(seed)
        self.n_jobs, self.time_limit, self.progress = n_jobs, time_limit, progress
        self.watch, self.further = Watch(time_limit), further
        self.further_above: float | None = None  # a monitor's threshold
        self.audit: list[Audit] | None = None  # a list to fill
        self.wants_maxima = False
        self.cut_short = False  # whether time ran out before the clusters were found

    def scan(self, setup: Setup, count: NodeData, baseline: NodeData) -> ScanResult:
        """The result, with a warning if time ran out."""
        result = self.result(setup, count, baseline)
        lacks = [f"{result.undecided} replicates are undecided"] if result.undecided else []
        if self.cut_short and setup.plan.pareto is not None and not result.pareto:
            lacks.append("there is no Pareto set")
        if self.cut_short and not result.optimal:
            unproved = "the clusters are the best so far, not proved"
            lacks.insert(0, "the estimates are rough" if setup.plan.averages else unproved)
        if self.watch.overdue() and lacks:
            message = f"the time limit of {self.time_limit:g} s ran out: {'; '.join(lacks)}"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        return result

    def result(self, setup: Setup, count: NodeData, baseline: NodeData) -> ScanResult:
        self.test.check(setup.roles)
        check_rule(self.rule, setup.roles, setup.plan)
        once = partial(self._once, setup, count, baseline)
        if isinstance(self.rule, Iterative):
            result = iterated(once, self.rule, self.max_clusters, self.watch)
        else:
            result = once(None)[0]
        if self.watch.interrupted:
            raise Interrupted(result)
        return result

    def _search(self, analysis: Analysis) -> _Found:
        plan, problem, rule, most = analysis.plan, analysis.problem, self.rule, self.max_clusters
        if problem.regional and rule not in ("disjoint", "disjoint-in-time"):
            raise InputError("level='RATS' goes only with further='disjoint'")
        if plan.random and self.seed is None:
            self.seed = inference.as_seed(None)
        with showing(self.watch, self.progress, "searching", None, advise=True):
            if isinstance(rule, Gini):
                job = partial(Collections.of, plan, problem, rule)
                for own in parallel.run(job, [most], self.watch, 1):
                    if own.findings and not self.watch.overdue():
                        return _Found(list(map(Outcome, own.findings)), Estimates([]), [], own)
            rule, most = (rule, most) if isinstance(rule, str) else ("disjoint", 1)
            finder = ClusterFinder(self.watch, self.n_jobs, self.seed, self.further_above)
            return _Found(*finder.find(plan, problem, most, rule), finder.pareto(plan, problem))

    def _once(
        self, setup: Setup, count: NodeData, baseline: NodeData, removed: Flags | None
    ) -> tuple[ScanResult, list[Finding]]:
        analysis = setup.analysis(count, baseline, self.replicates > 0, removed)
        plan, problem, words = analysis.plan, analysis.problem, setup.score._words
        outcomes, estimates, front, collections = self._search(analysis)
        self.cut_short = self.watch.overdue()
        if removed is not None and not setup.search._has(Trait.EDGES):
            outcomes = [each.without(np.array(removed.all(axis=1))) for each in outcomes]
        found = [(outcome, outcome.finding) for outcome in outcomes if outcome.finding]
        if any(finding.estimated for _, finding in found):
            found.sort(key=lambda pair: -pair[1].score)
        if self.further_above is not None:
            found[1:] = [pair for pair in found[1:] if pair[1].score > self.further_above]
        verdict = self._test(
            [each for _, each in found], analysis, estimates.null or problem, setup
        )
        if collections:
            chosen, note = collections.chosen(verdict.p_values)
            kept = list(chosen)[: self.max_clusters]
            found = [(Outcome(chosen[at]), chosen[at]) for at in kept]
            p_values = [verdict.p_values[at] for at in kept]
            verdict = verdict._replace(p_values=p_values, notes=(*verdict.notes, note))
        if self.audit is not None:
            self.audit.append(Audit(removed, verdict.maxima))
        tested = [
            (finding, _tested(describe.cluster(outcome, analysis, words), p_value, setup.time))
            for (outcome, finding), p_value in zip(found, verdict.p_values, strict=True)
        ]
        listed = [
            each for rank, each in enumerate(tested) if self.test.lists(rank, each[1].p_value)
        ]
        clusters, layer = [cluster for _, cluster in listed], found[0][1].layer if found else None
        allowed_for = (Topic.OVERCONFIDENT, Topic.SCATTERED) if estimates.null else ()
        notes = [note for note in analysis.notes if note.topic not in allowed_for]
        notes += [*estimates.notes, *(note for finding, _ in listed for note in finding.notes)]
        notes += self._notes(plan, front, [cluster for _, cluster in tested[len(listed) :]])
        judged = self.replicates or self.further_above is not None
        result = ScanResult(
            clusters=tuple(clusters),
            optimal=all(outcome.optimal for outcome in outcomes),
            upper_bound=outcomes[0].upper_bound,
            score=setup.score,
            search=setup.search,
            time=setup.time,
            max_clusters=self.max_clusters,
            replicates=self.replicates,
            seed=self.seed,
            time_limit=self.time_limit,
            undecided=verdict.undecided,
            further=self.further,
            p_value=self.test.method,
            max_p_value=self.test.max_p_value,
            stop_after=self.test.stop_after,
            pareto=tuple(describe.cluster(each, analysis, words) for each in front),
            partition=plan.partition(problem, layer),
            graph_size=len(setup.space),
            distance=setup.plan.distance,
            notes=tuple(dict.fromkeys([*notes, *verdict.notes])),
            suspects=describe.suspects(analysis, [finding for _, finding in found]),
            _probability=describe.probability(estimates, setup.space),
            _step_days=describe.step_days(analysis.inputs) if judged else None,
            _backdrop=describe.backdrop(analysis, found[0][1] if found else None, words),
            _courses=tuple(
                describe.course(finding, analysis, words) for finding, _ in listed if setup.time
            ),
            _values=tuple(describe.values(finding, analysis, setup) for finding, _ in listed),
            _data=(
                describe.as_code(count, "count"),
                describe.as_code(baseline, "baseline"),
                *(["allow_missing=True"] if setup.space.allow_missing else []),
            ),
            _names=describe.names(setup.space, clusters),
        )
        return result, [finding for finding, _ in listed]

    def _notes(self, plan: Plan, front: list[Outcome], unlisted: list[Cluster]) -> Iterator[Note]:
        if plan.averages and self.cut_short:
            rough = "The search was cut short, so the score and probabilities are rough."
            yield Note(rough, Topic.CUT_SHORT)
        if plan.pareto is not None and self.cut_short and not front:
            empty = "The search was cut short before its Pareto set, which is left empty."
            yield Note(empty, Topic.CUT_SHORT)
        for best in unlisted[:1] if self.test.max_p_value != 1 else ():
            yield Note(
                f"Clusters with a p-value above {self.test.max_p_value:g} are not listed. The best "
                f"of them scores {best.score:.2f}, with a p-value of {best.p_value:.3g}."
            )

    def _test(
        self, findings: list[Finding], analysis: Analysis, null: Problem, setup: Setup
    ) -> Verdict:
        if not findings or not self.replicates:
            return Verdict([None] * len(findings))
        assert self.seed is not None
        kind = inference.Resampled if analysis.sampled else inference.Replicates
        job = kind(analysis.plan, null, self.seed, ())
        scores = np.array([each.score for each in findings])
        gumbel = self.test.fits_gumbel(setup.roles)
        trial = MonteCarloTest(self.test, job, scores, gumbel, gumbel or self.wants_maxima)
        return trial.run(self.watch, self.n_jobs, self.progress)


def _tested(cluster: Cluster, p_value: float | None, time: Time | None) -> Cluster:
    every = time._scanned_every if time and p_value else None
    return replace(
        cluster, p_value=p_value, recurrence=every / p_value if every and p_value else None
    )
