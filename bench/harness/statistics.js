export function quantile(values, fraction) {
  const sorted = values.toSorted((a, b) => a - b)
  const at = (sorted.length - 1) * fraction
  return sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1)
}

export const median = (values) => quantile(values, 0.5)

/** Half the distance between the quartiles, as a fraction of the median. */
export const spread = (values) => (quantile(values, 0.75) - quantile(values, 0.25)) / 2 / median(values)

/** Each round beside the base's same round, which ran under the same conditions. */
export const ratios = (values, base) => values.slice(0, base.length).map((value, round) => value / base[round])

/** The least-squares slope through `[x, y]` points. */
export function slope(points) {
  const mean = (of) => points.reduce((sum, point) => sum + of(point), 0) / points.length
  const [meanX, meanY] = [mean(([x]) => x), mean(([, y]) => y)]
  return mean(([x, y]) => (x - meanX) * (y - meanY)) / mean(([x]) => (x - meanX) ** 2)
}
