// Made-up tables to try the page with. Each is drawn from a fixed seed, so it is the same every time.

// Returns functions that draw from a few distributions, by Park and Miller's generator.
function draws(seed) {
  const uniform = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const normal = (mean, sd) => mean + sd * Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const gumbel = (location, scale) => location - scale * Math.log(-Math.log(uniform()));
  return { normal, gumbel };
}

const times = (count, make) => Array.from({ length: count }, (_, position) => make(position));
const day = (number) => new Date(Date.UTC(2024, 0, 1 + number)).toISOString().slice(0, 10);

export const EXAMPLES = {
  bracket: {
    label: "Measured loads and strengths",
    heading: "Stress (MPa),Strength (MPa)",
    rows: ({ normal, gumbel }) => times(30, () => [gumbel(170, 12), normal(385, 16)]),
  },
  design_load: {
    label: "A few strengths against a fixed load",
    heading: "Strength (kN)",
    rows: ({ normal }) => times(8, () => [normal(330, 14)]),
    fields: { known_stress: 235 },
  },
  parts: {
    label: "Several parts",
    heading: "Part,Stress (MPa),Strength (MPa)",
    rows: ({ normal, gumbel }) =>
      Object.entries({ Bracket: 370, Hinge: 300, Latch: 205, Strut: 345 }).flatMap(([part, mean]) =>
        times(18, () => [part, gumbel(170, 10), normal(mean, 14)]),
      ),
    fields: { group_by: "Part" },
  },
  conditions: {
    label: "Strengths at several temperatures",
    heading: "Celsius,Strength (MPa)",
    rows: ({ normal }) => [20, 60, 100, 140].flatMap((celsius) => times(10, () => [celsius, normal(450 - 0.7 * celsius, 11)])),
    fields: { known_stress: 290 },
    conditions: [{ column: "Celsius", at: "40; 80; 120" }],
  },
  trend: {
    label: "Production tests, month by month",
    heading: "Date,Strength (kN)",
    rows: ({ normal }) => times(274, (number) => [day(number), normal(340 - 0.4 * Math.max(number - 170, 0), 11)]),
    fields: { known_stress: 250, time_column: "Date", period: "month" },
  },
  record: {
    label: "A logger's record, and a life",
    heading: "Date,Stress (kN)",
    rows: ({ gumbel }) => times(1096, (number) => [day(number), gumbel(40 + 5 * Math.cos(number / 58.1), 4)]),
    fields: { known_strength: 180, time_column: "Date", life: "10y", requirement: 0.99 },
  },
  ranked_sets: {
    label: "Strengths in ranked sets",
    heading: "Cycle,Rank,Strength (GPa)",
    rows: ({ normal }) =>
      times(24, (at) => [Math.floor(at / 3) + 1, (at % 3) + 1, times(3, () => normal(31, 2)).sort((a, b) => a - b)[at % 3]]),
    fields: { known_stress: 17 },
  },
};

// Returns an example's table as CSV.
export function exampleTable({ heading, rows }) {
  const cell = (value) => (typeof value === "number" ? Number(value.toFixed(1)) : value);
  return [heading, ...rows(draws(20240101)).map((row) => row.map(cell).join(","))].join("\n");
}
