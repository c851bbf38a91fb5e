// Tables are Markdown with even columns, so the same text serves the terminal and the docs.

import { median, spread } from '../harness/statistics.js'
import { SYSTEMS } from '../systems/index.js'

export const number = (value) =>
  value.toLocaleString('en', Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 })

export const duration = (micros) => (micros < 1000 ? `${number(micros)} µs` : `${number(micros / 1000)} ms`)

export const kilobytes = (bytes) => `${number(bytes / 1000)} kB`

export const megabytes = (bytes) => `${number(bytes / 1e6)} MB`

export const times = (ratio) => `${ratio < 10 ? ratio.toFixed(2) : number(ratio)}×`

/** The median and its spread. */
export function figure(values, format) {
  if (values.length === 0) return ''
  return format(median(values)) + (values.length > 1 ? ` ±${Math.round(100 * spread(values))}%` : '')
}

export function table(head, rows) {
  const widths = head.map((_, column) => Math.max(...[head, ...rows].map((row) => row[column].length), 3))
  const line = (cells) => `| ${cells.map((cell, i) => cell[i ? 'padStart' : 'padEnd'](widths[i])).join(' | ')} |`
  const rule = widths.map((width, i) => (i ? `${'-'.repeat(width - 1)}:` : '-'.repeat(width)))
  return [head, rule, ...rows].map(line).join('\n')
}

/** A row for each system: one figure, its ratio to the base, and `more` columns as `heading: (system) => text`. */
export function comparison(title, samples, { of = 'cpu', heading = 'Server CPU', format = duration, more = {} } = {}) {
  return table(
    [title, heading, 'Ratio', ...Object.keys(more)],
    samples.systems.map((system) => [
      SYSTEMS[system].label,
      figure(samples.values(system, of), format),
      system === samples.base ? '1' : figure(samples.ratios(system, of), times),
      ...Object.values(more).map((cell) => cell(system)),
    ]),
  )
}

/** Met if `value` is at most `limit`. */
export const target = (name, value, limit, format = times) => ({ name, value, limit, format })

/** Leaves out the targets whose systems did not run. */
export function targetTable(targets) {
  const rows = targets
    .filter(({ value }) => !Number.isNaN(value))
    .map(({ name, value, limit, format }) => [name, format(value), format(limit), value <= limit ? 'met' : 'missed'])
  return rows.length > 0 ? table(['Target', 'Measured', 'At most', 'Verdict'], rows) : ''
}
