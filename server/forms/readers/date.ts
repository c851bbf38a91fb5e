import type { TSchema } from '@sinclair/typebox'
import { isDate, isDateTime } from '../formats.ts'
import { Fault, type Reader, scalarReader } from './reader.ts'

export function dateReader(schema: TSchema): Reader {
  const earliest = Math.max(schema.minimumTimestamp ?? -Infinity, (schema.exclusiveMinimumTimestamp ?? -Infinity) + 1)
  const latest = Math.min(schema.maximumTimestamp ?? Infinity, (schema.exclusiveMaximumTimestamp ?? Infinity) - 1)
  const step: number | undefined = schema.multipleOfTimestamp

  return scalarReader(schema, (text) => {
    const hasTime = text.length > 10
    if (!(hasTime ? isDateTime(text) : isDate(text))) {
      return new Fault('format', { format: text.includes(':') ? 'date-time' : 'date' })
    }
    // With no zone, Date would use the server's, and two nodes could disagree.
    const zone = hasTime && !/(Z|[+-]\d\d:\d\d)$/i.test(text) ? 'Z' : ''
    const date = new Date(text.toUpperCase().replace(' ', 'T') + zone)
    const time = date.getTime()
    if (time < earliest) return new Fault('earliest', { limit: spell(earliest, hasTime, Math.ceil) })
    if (time > latest) return new Fault('latest', { limit: spell(latest, hasTime, Math.floor) })
    return step !== undefined && time % step !== 0 ? new Fault('invalid') : date
  })
}

/** The nearest allowed value that the visitor's kind of input can hold. */
function spell(time: number, hasTime: boolean, round: (units: number) => number): string {
  const unit = hasTime ? 60_000 : 86_400_000
  return new Date(round(time / unit) * unit)
    .toISOString()
    .slice(0, hasTime ? 16 : 10)
    .replace('T', ' ')
}
