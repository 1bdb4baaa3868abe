"""Plans tests that every specimen must survive, and verifies each plan by computing its interval."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from scipy import special

from ssr_engine.errors import InvalidRequest, NotEstimable, UnsupportedCombination
from ssr_engine.operations.plan import answers
from ssr_engine.operations.plan.requests import believed_logit, check_side, refuse_fields
from ssr_engine.prepare.models import RequestedFamily, side_family
from ssr_engine.prepare.requirements import Requirement
from ssr_engine.prepare.samples import stated_distribution
from ssr_engine.schemas.base import MOST_SPECIMENS
from ssr_engine.schemas.distributions import StatedDistribution
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.plans import NoFailure, PlannedSide, PlanRequest, PlanResult, ProofTest
from ssr_engine.schemas.samples import SimpleSample
from ssr_engine.stats.model.families import Constant
from ssr_engine.stats.model.service import Service
from ssr_engine.stats.simulation.proof import Proof, chance_of_no_failure, counted_units
from ssr_engine.version import __version__
from ssr_engine.work import Limits, Work

_SECONDS = 0.1
# An interval's bound rests on quadrature, so one that should just meet the requirement may just miss it.
# These are added in turn to the requirement's logit. A load always gets some, since it is not rounded up.
_SLACKS = (0.0, 1e-5, 1e-4, 1e-3, 1e-2)
_STATE_SPREAD = "State the strength's spread in fixed"


@dataclass(frozen=True)
class _Planner:
    request: PlanRequest
    required: Requirement
    stress: StatedDistribution
    strength: PlannedSide
    proof: Proof | None
    """None if no spread is stated."""

    def test(self, asked: NoFailure, load: float, slack: float) -> tuple[int, float]:
        """Return the number of specimens and the proof load, finding whichever was not given.

        `slack` is added to the required logit, to be safe from rounding.
        """
        if asked.n is None:
            return self.specimens(load, slack), load
        if self.proof is None:
            return asked.n, load
        found = self.proof.load(asked.n, self.required.logit + slack + _SLACKS[1])
        if found is None:
            raise NotEstimable(
                "No proof load just meets this requirement. Check the stress and the spread.", "/no_failure/n"
            )
        return asked.n, found

    def specimens(self, load: float, slack: float = 0.0) -> int:
        """Return how many specimens must survive this load, or refuse a number beyond the limit."""
        request, logit = self.request, self.required.logit + slack
        if self.proof:
            specimens = self.proof.specimens(load, logit)
        else:
            specimens = counted_units(float(special.log_expit(logit)), request.size_ratio, request.confidence)
        if specimens > MOST_SPECIMENS:
            remedy = "Raise proof_load" if self.proof else f"{_STATE_SPREAD} and test at a higher load"
            raise NotEstimable(
                f"This would take more than {MOST_SPECIMENS:,} specimens. {remedy}, or lower the "
                "requirement.",
                "/no_failure",
            )
        return max(1, math.ceil(specimens))

    def foreseen(self, n: int, load: float) -> IntervalRequest:
        """Return the interval request that describes `n` specimens which all survived `load`."""
        shared = {"loads", "size_ratio", "confidence", "requirement", "requirement_index"}
        fields = self.request.model_dump(include=shared) | {
            "family": self.proof.family.name if self.proof else "nonparametric",
            "side": "lower",
            "stress": {"design": "known", "distribution": self.stress},
            "strength": {"ranges": [{"low": load, "count": n}], "fixed": self.strength.fixed},
        }
        return IntervalRequest.model_validate(fields)

    def message(self, asked: NoFailure, n: int, load: float, feasible: bool, power: float | None) -> str:
        """Return the plan in words: what to test, and how likely a good part is to pass."""
        specimens, goal = answers.counted(n, "specimen"), answers.goal(self.required)
        if not feasible:
            return (
                f"With no stated spread, {specimens} cannot show {goal}: it takes {self.specimens(load)}. "
                f"{_STATE_SPREAD}, and a higher load can make up for fewer specimens."
            )
        shown = f"{load:.15g}"
        if self.proof and asked.n:
            shown = answers.rounded_up(load, self.proof.spread * (load if self.proof.family.log else 1))
        words = f"Test {specimens} at a load of {shown}. If none fails, that shows {goal}."
        if power is None:
            return words
        words += f" If the strength is as believed, none fails {answers.how_often(power)}."
        if power < 0.5:
            words += " So a good part will probably fail this test; consider testing to failure."
        return words

    def assumptions(self) -> Iterator[str]:
        """Yield the sentences that state what a test with no failure allowed assumes."""
        if self.proof:
            family, fixed = self.proof.family, self.strength.fixed
            spread = f" with {family.spread_name} {getattr(fixed, family.spread_name or '', 0):.15g}" * bool(
                fixed
            )
            yield (
                f"The strength is {family}{spread}. A test with no failure cannot check that, and the result "
                "rests on it more as the proof load moves away from the stress."
            )
        else:
            yield "No family or spread is assumed. The survivors are counted, as auto and nonparametric do."
        yield "The stress is known. The specimens are independent, and not grouped in lots."
        yield from answers.in_service(self.request)
        yield answers.one_sided(self.request)


def proof_work(
    request: PlanRequest,
    asked: NoFailure,
    required: Requirement,
    seed: int,
    limits: Limits,
    interval_work: Callable[[IntervalRequest], Work[IntervalResult]],
) -> Work[PlanResult]:
    """Check a plan for a test that every specimen must survive, and return the work of making it."""
    planner = _planner(request, required)
    given = _given_load(planner, asked)
    believed = planner.strength.distribution
    logit = believed_logit(request, required) if believed else None

    def compute() -> PlanResult:
        for slack in _SLACKS:
            n, load = planner.test(asked, given, slack)
            judged = interval_work(planner.foreseen(n, load)).result()
            if feasible := judged.decision is not None and judged.decision.verdict == "met":
                break
        if not feasible and (planner.proof or not asked.n):
            raise NotEstimable("No bound can be placed this far out. Check the stress and the spread.")
        power, misfits = None, []
        if believed:
            power = feasible * chance_of_no_failure(stated_distribution(believed), n, load)
            if planner.proof:
                misfits = list(answers.misfits(1, believed, planner.proof.family, planner.proof.spread))
        test = ProofTest(
            feasible=feasible,
            n=n,
            proof_load=load,
            lower=judged.interval.lower,
            failure_upper=judged.interval.failure_upper,
            power=power,
            message=planner.message(asked, n, load, feasible, power),
        )
        return PlanResult(
            seed=seed,
            designs=[],
            no_failure=test,
            **({} if logit is None else answers.believed_fields(logit)),
            assumptions=[*planner.assumptions(), *([] if logit is None else [answers.belief(logit)])],
            warnings=answers.contradiction(misfits),
            engine_version=__version__,
        )

    interval_work(planner.foreseen(1, given))  # refuses now what the interval would
    return Work.whole(limits.afford(_SECONDS), compute)


def _planner(request: PlanRequest, required: Requirement) -> _Planner:
    """Return the planner for a test with no failure allowed, or refuse fields that it cannot take."""
    refuse_fields(
        request,
        ["designs", "max_n", "power", "ranking", "common_shape", "sequential", "tails"],
        "A test with no failure allowed is settled by the requirement, and takes no {name}. Remove it.",
    )
    stress, strength = check_side(request, 0), request.strength or PlannedSide()
    if not (request.stress and request.stress.design):
        raise UnsupportedCombination(
            'A test with no failure allowed measures no stress. Set its design to "known".', "/stress/design"
        )
    refuse_fields(strength, ["design"], "The strength is what is tested. Remove {name}.", "/strength")
    refuse_fields(strength, ["tails"], "With no failure there is no tail to fit. Remove {name}.", "/strength")
    named = _strength_family(request, strength)
    proof = None
    if not named.family.free_slope:
        service = Service(request.loads, request.size_ratio)
        proof = Proof(stated_distribution(stress), named.family, named.spread, service, request.confidence)
    return _Planner(request, required, stress, strength, proof)


def _strength_family(request: PlanRequest, strength: PlannedSide) -> RequestedFamily:
    """Return the strength's family and fixed spread, or refuse a named family with no spread stated.

    With no family named, `fixed` settles it, as under `auto`.
    """
    sample = SimpleSample(family=strength.family, fixed=strength.fixed)
    named = side_family(
        sample, request.family if "family" in request.model_fields_set else "auto", "/strength"
    )
    assert named is not None
    if named.family.free_slope and named.name not in ("auto", "nonparametric"):
        raise UnsupportedCombination(
            f"With no failure, the spread of a {named.family} strength cannot be estimated. {_STATE_SPREAD}, "
            "or remove family.",
            "/strength/fixed",
        )
    return named


def _given_load(planner: _Planner, asked: NoFailure) -> float:
    """Return the proof load that was asked for, or else the constant stress. Refuse fields that conflict.

    If the load is to be solved for from `n` and a stated spread, return 1 as a placeholder.
    """
    at, stress, proof = "/no_failure/proof_load", stated_distribution(planner.stress), planner.proof
    constant = float(stress.values[0]) if isinstance(stress, Constant) else None
    if asked.n and asked.proof_load is not None:
        raise InvalidRequest("Each of n and proof_load settles the other. Give one of them.", at)
    if proof is None and (constant is None or asked.proof_load not in (None, constant)):
        raise UnsupportedCombination(
            "With no stated spread, survivors speak only for the load that they met, so the stress must be "
            f"a constant and the test be at that load. {_STATE_SPREAD}.",
            "/strength/fixed",
        )
    if proof and proof.family.log and asked.proof_load is not None and asked.proof_load <= 0:
        raise InvalidRequest(f"Every {proof.family} strength survives this load. Give a positive one.", at)
    load = constant if asked.proof_load is None else asked.proof_load
    if proof and asked.n:
        return 1.0
    if load is None:
        raise InvalidRequest(
            "The stress varies, so there is no one load to test at. Give proof_load or n.", at
        )
    return load
