export type DecimalMark = '.' | ','

/** A number as typed, before it is known which mark is the decimal one. */
export interface NumberCell {
  negative: boolean
  digits: string
  exponent: string
  /** A currency sign, with its space. */
  prefix: string
  suffix: string
  /** The decimal marks under which the digits make sense. `1,234` has both. */
  marks: DecimalMark[]
}

const CURRENCY = '(?:\\p{Sc}|EUR|USD|GBP|CHF)'
const SHAPE = new RegExp(
  `^([-+]?)(${CURRENCY}\\s?)?(-?)([\\d.,](?:[\\d.,'’\\s]*\\d)?)([eE][-+]?\\d{1,3})?(\\s?${CURRENCY})?(-?)$`,
  'u',
)
const digitsWith = (mark: string, group: string) =>
  new RegExp(
    `^(?:0|[1-9]\\d*|[1-9]\\d{0,2}(?:[${group}'’\\s]\\d{3})+|[1-9]\\d?(?:[${group}]\\d\\d)+[${group}]\\d{3}|(?=[${mark}]))` +
      `(?:[${mark}]\\d+)?$`,
  )
const DIGITS = { '.': digitsWith('.', ','), ',': digitsWith(',', '.') }

/** Undefined for what only looks like a number: a code with a leading zero, a phone number, a very long id. */
export function numberCell(text: string): NumberCell | undefined {
  const bracketed = /^\((.+)\)$/.exec(text)?.[1]
  const narrow = (bracketed ?? text).replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
  const match = SHAPE.exec(narrow.replace(/[\u2212\u2013]/, '-'))
  if (!match) return undefined
  const [, sign, prefix = '', innerSign, digits = '', exponent = '', suffix = '', lastSign] = match
  if (sign === '+' && /^[\d\s]{7,}$/.test(digits)) return undefined
  if (/^\d+$/.test(digits) && (!Number.isSafeInteger(Number(digits)) || /^[eE]\d/.test(exponent))) return undefined
  const marks = (['.', ','] as const).filter((mark) => DIGITS[mark].test(digits))
  const negative = bracketed !== undefined || [sign, innerSign, lastSign].includes('-')
  return marks.length > 0 ? { negative, digits, exponent, prefix, suffix, marks } : undefined
}

export const isAmbiguous = (cell: NumberCell) => cell.marks.length === 2 && /[.,]/.test(cell.digits)

export function readNumber(cell: NumberCell, mark: DecimalMark): number {
  const plain = cell.digits.replace(mark === '.' ? /[^\d.]/g : /[^\d,]/g, '').replace(',', '.')
  const size = Number(plain + cell.exponent)
  return cell.negative && size !== 0 ? -size : size
}

/** Writes as `like` is written: its currency, and at least its decimal places. */
export function writeNumber(value: number, mark: DecimalMark, like: NumberCell | undefined): string {
  const [whole = '', fraction = ''] = Math.abs(value)
    .toLocaleString('en-US', { useGrouping: false, maximumFractionDigits: 20 })
    .split('.')
  let places = fraction.padEnd(like?.digits.split(mark)[1]?.length ?? 0, '0')
  // `1,250` might be read back as a thousand and more, and `1,2500` cannot.
  if (mark === ',' && places.length === 3 && /^[1-9]\d{0,2}$/.test(whole)) places += '0'
  return `${value < 0 ? '-' : ''}${like?.prefix ?? ''}${whole}${places && mark}${places}${like?.suffix ?? ''}`
}
