import { type Column, type Row, textOf, type Value } from '../sources/index.ts'

/** More places than this are what division leaves behind, not what anyone stored. */
const MOST_PLACES = 8
/** Where 42.5 would look wrong. */
const MONEY = /amount|price|cost|total|revenue|balance|budget|salary|spent/i

export const isNumeric = ({ type }: Pick<Column, 'type'>): boolean => type === 'integer' || type === 'number'

const placesIn = (value: number): number => /\.(\d+)$/.exec(String(value))?.[1]?.length ?? 0

function shortened(value: number): number {
  if (placesIn(value) <= MOST_PLACES) return value
  return Number(Math.abs(value) < 1 ? value.toPrecision(3) : value.toFixed(2))
}

/** Writes a column's values for reading. Its numbers all get as many places as the longest, so that they line up. */
export function formatterFor(column: Column, rows: Row[]): (value: Value | undefined) => string {
  const numbers = rows.map(({ values }) => values[column.name]).filter((value) => typeof value === 'number')
  const longest = Math.max(0, ...numbers.map((value) => placesIn(shortened(value))))
  const places = longest === 1 && MONEY.test(column.name) ? 2 : longest
  return (value) => {
    if (typeof value === 'boolean') return value ? 'Yes' : 'No'
    if (typeof value === 'number' && isNumeric(column) && !String(value).includes('e'))
      return shortened(value).toFixed(places)
    return column.type === 'datetime' ? textOf(value).replace('T', ' ') : textOf(value)
  }
}
