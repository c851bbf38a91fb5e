import { isoDate } from './iso-dates.ts'

export type DateOrder = 'dmy' | 'mdy'

/** A date as typed, read both ways. The two readings differ only for the likes of `01/02/2024`. */
export interface DateCell {
  dmy: string | undefined
  mdy: string | undefined
  /** Set where the year comes last, which is a style worth keeping when writing. */
  separator?: string
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ')
const TIME = /,? (\d{1,2}):(\d\d)(:\d\d(?:\.\d+)?)?(?:\s?([ap])m)?$/i
const two = (part: string | number) => String(part).padStart(2, '0')

export function dateCell(text: string): DateCell | undefined {
  const iso = isoDate(text)
  if (iso) return { dmy: iso, mdy: iso }
  if (text.length > 40) return undefined

  const [clock = '', hours, minutes, seconds = '', half] = TIME.exec(text) ?? []
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours)
  const time = clock && `T${two(hour)}:${minutes}${seconds}`
  const on = (year = '', month: string | number = '', day = '') => {
    const century = year.length === 2 ? (Number(year) < 69 ? '20' : '19') : ''
    return isoDate(`${century}${year}-${two(month)}-${two(day)}${time}`)
  }
  const sure = (date: string | undefined) => (date ? { dmy: date, mdy: date } : undefined)
  const date = text.slice(0, text.length - clock.length)

  const yearFirst = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/.exec(date)
  if (yearFirst) return sure(on(yearFirst[1], yearFirst[3], yearFirst[4]))

  const [, first, separator, second, year] = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/.exec(date) ?? []
  if (separator) {
    // `1.2.24` is more likely a version, and `12-10-34` a code.
    if (year?.length === 2 && separator !== '/' && (separator === '-' || date.length < 8)) return undefined
    const cell = {
      dmy: on(year, second, first),
      mdy: separator === '.' ? undefined : on(year, first, second),
      separator,
    }
    return cell.dmy || cell.mdy ? cell : undefined
  }

  const named = (
    /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[ -](?<month>[a-z]{3,9})\.?,?[ -](?<year>\d{4}|\d\d)$/i.exec(date) ??
    /^(?<month>[a-z]{3,9})\.? (?<day>\d\d?)(?:st|nd|rd|th)?,? (?<year>\d{4})$/i.exec(date)
  )?.groups
  if (!named?.month) return undefined
  const month = named.month.toLowerCase()
  return sure(on(named.year, MONTHS.findIndex((name) => name.startsWith(month)) + 1, named.day))
}

/** `iso` in the style of the text `like`, where that style is one of digits. */
export function writeDate(iso: string, order: DateOrder, like: string | undefined): string {
  const [date = '', time] = iso.split('T')
  const [year, month, day] = date.split('-')
  const separator = like && dateCell(like)?.separator
  if (!separator || /[Z+-]/.test(time ?? '')) return like?.includes('T') ? iso : iso.replace('T', ' ')
  return (order === 'dmy' ? [day, month, year] : [month, day, year]).join(separator) + (time ? ` ${time}` : '')
}

/** A spreadsheet's count of days, which is what it exports for a date that has lost its format, as an ISO date. */
export function fromSerial(text: string): string {
  if (!/^[2-7]\d{4}(?:[.,]\d+)?$/.test(text)) return text
  const seconds = Math.round(Number(text.replace(',', '.')) * 86_400)
  return new Date(Date.UTC(1899, 11, 30, 0, 0, seconds)).toISOString().slice(0, text.length > 5 ? 19 : 10)
}
