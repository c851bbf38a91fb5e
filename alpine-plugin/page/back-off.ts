/** Doubles with each failure. The random part keeps pages that failed together from returning together. */
export const backOff = (failures: number): number => Math.min(200 * 2 ** failures, 20_000) * (0.5 + Math.random())
