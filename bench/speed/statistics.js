// Ratios of paired rounds, and how far they can be trusted.

/** A ratio is steady when its 95% interval lies within this share of it. */
export const STEADY_WITHIN = 0.1;

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

// Student's t for a two-sided 95%, by degrees of freedom from 1. Beyond the table, the series is within 0.1% of it.
const T = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];
const studentT = (freedom) => T[freedom - 1] ?? 1.96 + 2.372 / freedom + 2.822 / freedom ** 2;

/** The geometric mean of the rounds' ratios, with its 95% interval. One round has no bounds. */
export function estimate(ratios) {
  const logs = ratios.map(Math.log);
  const centre = mean(logs);
  const freedom = logs.length - 1;
  const variance = logs.reduce((sum, log) => sum + (log - centre) ** 2, 0) / freedom;
  const margin = freedom > 0 ? studentT(freedom) * Math.sqrt(variance / logs.length) : Infinity;
  const [low, ratio, high] = [centre - margin, centre, centre + margin].map(Math.exp);
  return { ratio, low, high, steady: high <= ratio * (1 + STEADY_WITHIN) };
}

// A round maps each entrant to its slices, in which the same position means the same moment.

/** An entrant's usual figure. */
export function typical(rounds, name, field) {
  return median(rounds.flatMap((round) => round[name]?.map((slice) => slice[field] ?? NaN) ?? []));
}

/** `over` ÷ `under`. The slices of one process are not independent, so a round counts once. */
export function paired(rounds, over, under, field) {
  const both = rounds.filter((round) => over in round && under in round);
  return estimate(both.map((round) => median(round[over].map((slice, at) => slice[field] / round[under][at][field]))));
}

/** How many times better `subject` is than the rival that it leads least. Of the fields, only `rate` should be high. */
export function lead(rounds, subject, rivals, field) {
  const leads = rivals.map((rival) => ({
    rival,
    ...(field === 'rate' ? paired(rounds, subject, rival, field) : paired(rounds, rival, subject, field)),
  }));
  return leads.reduce((least, each) => (each.ratio < least.ratio ? each : least));
}
