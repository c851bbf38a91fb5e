import type { ColumnType } from '../types.ts'
import { snakeCase } from './names.ts'

const whole = (words: string) => new RegExp(`^(?:${words.replaceAll(' ', '|')})$`)
const ending = (words: string) => new RegExp(`(?:^|_)(?:${words.replaceAll(' ', '|')})$`)

// A wrong guess refuses what people type, while text takes anything. So only sure names are listed.
const GUESSES: [RegExp, ColumnType][] = [
  [/^(?:is|has|can)_/, 'boolean'],
  [whole('done complete completed paid active enabled archived approved checked resolved published'), 'boolean'],
  [whole('urgent starred favou?rite billable reimbursed verified packed in_stock'), 'boolean'],
  [/.(?:ed|nt|id|ue|ts|ds|es)_at$|(?:^|_)(?:timestamp|datetime)$/, 'datetime'],
  [/(?:ed|paid|due|sent|born|sold|starts|ends|expires)_on$|^date_/, 'date'],
  [ending('date due deadline birthday dob'), 'date'],
  [/^(?:number_of|num)_|^id$/, 'integer'],
  [ending('count quantity qty age year votes stock seats'), 'integer'],
  [ending('amount price cost total subtotal balance budget salary revenue fee tax spent rate'), 'number'],
  [ending('hours minutes weight height distance score rating points percent latitude longitude'), 'number'],
  [ending('usd eur gbp kg km'), 'number'],
]

/** The type that a column's name suggests, for when there is no data to go by. */
export function guessType(name: string): ColumnType {
  if (/^\S+\?$/.test(name.trim()) && !/^(?:wh|how)/i.test(name.trim())) return 'boolean'
  const words = snakeCase(name.replace(/\(.*\)/, ''))
  return GUESSES.find(([pattern]) => pattern.test(words))?.[1] ?? 'text'
}

/** Whole numbers so far do not mean that the next entry is whole, unless the column's name says so. */
export function numericType(name: string, allWhole: boolean, writable: boolean): ColumnType {
  const guess = guessType(name)
  return allWhole && (writable ? guess === 'integer' : guess !== 'number') ? 'integer' : 'number'
}

const FREE_TEXT = ending('name title item text notes? comments? description zip postcode code phone sku ref reference')

/** Such a column stays text in a writable file, or a first entry of `42` would shut out every word after it. */
export const isFreeText = (name: string) => FREE_TEXT.test(snakeCase(name))

/** Sure enough to read a number there as a date. "Due" and "Year to date" may well be amounts. */
export const isDateName = (name: string) =>
  guessType(name).startsWith('date') && !/(?:due|to_date)$/.test(snakeCase(name))
