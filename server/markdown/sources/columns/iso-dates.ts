const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ]((?:[01]\d|2[0-3]):[0-5]\d)(:[0-5]\d(?:\.\d+)?)? ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/

/** An ISO date or datetime in the one spelling that rows use, or undefined when there is no such day. */
export function isoDate(text: string): string | undefined {
  const [, day, time, seconds = ':00', zone = ''] = ISO.exec(text) ?? []
  if (!day) return undefined
  const moment = new Date(`${day}T00:00:00Z`)
  if (moment.getUTCDate() !== Number(day.slice(8))) return undefined
  const offset = zone.length > 1 ? `${zone.slice(0, 3)}:${zone.slice(3).replace(':', '') || '00'}` : zone
  return time ? `${day}T${time}${seconds}${offset}` : day
}

export const dateType = (dates: string[]) => (dates.some((date) => date.includes('T')) ? 'datetime' : 'date')

/** For comparing. A datetime with no zone counts as UTC, so that order does not depend on the server's zone. */
export function instantOf(iso: string): number {
  return Date.parse(/T[\d:.]+$/.test(iso) ? `${iso}Z` : iso)
}
