// A result in words. A test holds this to the same text as app/wording.py.

const SMALLEST = 1e-300;
const [DOWN, NEAREST, UP] = [-1, 0, 1];

export const VERDICTS = { met: "Requirement met", not_met: "Requirement not met", inconclusive: "Inconclusive" };

// The number's shortest decimal, rounded to `digits` significant ones, as a whole number and a power of ten.
function rounded(number, digits, direction) {
  const [mantissa, exponent] = number.toExponential().split("e");
  const all = mantissa.replace(".", "").padEnd(digits + 1, "0");
  const rest = all.slice(digits);
  const carry = direction === NEAREST ? rest[0] >= "5" : direction === UP && Number(rest) > 0;
  return [Number(all.slice(0, digits)) + carry, Number(exponent) - digits + 1];
}

export function probabilityText(value, complement, rounding = NEAREST) {
  if (value === 0 || complement === 0) return value === 0 ? "0" : "1";
  const own = value <= complement;
  const small = Math.min(value, complement);
  const digits = Math.max(Number(small.toExponential().split("e")[1]) + 6, 3);
  const [whole, power] = rounded(small, digits, own ? rounding : -rounding);
  if (small < (own ? 1e-4 : 1e-6)) {
    const text = String(whole);
    return `${own ? "" : "1 − "}${text[0]}.${text.slice(1, 3)}e${power + text.length - 1}`;
  }
  return `0.${String(own ? whole : 10 ** -power - whole).padStart(-power, "0")}`;
}

export const lowerText = (value, complement) => probabilityText(value, Math.max(complement, SMALLEST), DOWN);
export const upperText = (value, complement) => probabilityText(Math.max(value, SMALLEST), complement, UP);
export const percentText = (share) => `${Number((100 * share).toPrecision(6))}%`;
export const familyText = (family) => (family === "weibull" ? "Weibull" : family);

function estimateText(result, value, complement) {
  if (Math.min(value, complement) > 0) return probabilityText(value, complement);
  if (result.family === "nonparametric") return `${value} in these samples`;
  return value === 0 ? "< 1e-300" : "> 1 − 1e-300";
}

function limitsText(interval, ofFailure = false) {
  const { lower, upper, failure_lower: failureLower, failure_upper: failureUpper, side } = interval;
  const low = ofFailure ? lowerText(failureLower, upper) : lowerText(lower, failureUpper);
  const high = ofFailure ? upperText(failureUpper, lower) : upperText(upper, failureLower);
  if (side === "two_sided") return `between ${low} and ${high}`;
  return (side === "lower") !== ofFailure ? `at least ${low}` : `at most ${high}`;
}

export function verdictSentence({ interval, decision }) {
  const bounds = `${percentText(interval.confidence)} confidence, R is ${limitsText(interval)}.`;
  if (!decision) return `With ${bounds}`;
  const goal = `R ≥ ${decision.requirement}`;
  const opening = {
    met: `The requirement ${goal} is met`,
    not_met: `The requirement ${goal} is not met`,
    inconclusive: `These data do not show that ${goal}, and this interval does not rule it out`,
  }[decision.verdict];
  return `${opening}: with ${bounds}`;
}

function sideText(sample, side) {
  const parameters = Object.entries(side.parameters).map(([name, value]) => `${name} ${Number(value.toPrecision(6))}`);
  const model = familyText(side.family) + (parameters.length ? ` (${parameters.join(", ")})` : "");
  if (sample.design === "known") return `${model}; known`;
  const setSize = sample.set_size ?? sample.cycles?.[0].length;
  const parts = [
    `${side.n.toLocaleString("en")} values`,
    sample.design,
    setSize && `sets of ${setSize}, ${sample.ranking ?? "perfect"} ranking`,
    side.n_censored && `${side.n_censored.toLocaleString("en")} censored`,
  ];
  return `${model}; ${parts.filter(Boolean).join(", ")}`;
}

export function summaryRows(request, result) {
  const { reliability, failure_probability: failure, interval, bootstrap } = result;
  const coverage = interval.exact ? "exact under the model" : "approximate";
  const level = `with ${percentText(interval.confidence)} confidence`;
  return [
    ["Reliability R", `${estimateText(result, reliability, failure)}; ${limitsText(interval)} ${level}`],
    ["Failure probability", `${estimateText(result, failure, reliability)}; ${limitsText(interval, true)}`],
    ["Method", `${interval.method} (${coverage}); estimator ${result.estimator}${result.common_shape ? ", common shape" : ""}`],
    bootstrap && [
      "Bootstrap",
      `${bootstrap.resamples.toLocaleString("en")} resamples, ${bootstrap.resampling}; ` +
        `${bootstrap.failed.toLocaleString("en")} failed; seed ${bootstrap.seed}`,
    ],
    ["Stress", sideText(request.stress, result.stress)],
    ["Strength", sideText(request.strength, result.strength)],
  ].filter(Boolean);
}
