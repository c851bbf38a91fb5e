// What a file field allows, and the words for a file that it does not. The browser checks early with these,
// and the server checks again.

import { asSound, canonicalType, claimedType, typeForName, UNKNOWN } from './media-types.ts'

export interface FileRule {
  /** Lower-case entries of an HTML `accept` attribute. None means any file. */
  accept: string[]
  maxSize: number
  maxItems: number
  /** The browser sends the file to storage, and the form carries a reference to it. */
  direct: boolean
}

/** The rule for a canonical field name. In a rule's name, `*` stands for a row's index or a record's key. */
export function ruleForField(rules: Record<string, FileRule>, field: string): FileRule | undefined {
  for (const name of [field, field.replace(/\.\d+$/, '')]) {
    const steps = name.split('.')
    for (const [pattern, rule] of Object.entries(rules)) {
      const wanted = pattern.split('.')
      if (wanted.length === steps.length && wanted.every((step, at) => step === '*' || step === steps[at])) return rule
    }
  }
  return undefined
}

/** Whether a file's name or type matches, as a file picker judges it. */
export function accepts(accept: string[], file: { name: string; type: string }): boolean {
  const type = file.type.toLowerCase()
  const matches = (entry: string) => {
    if (entry.startsWith('.')) return file.name.toLowerCase().endsWith(entry)
    return entry.endsWith('/*') ? type.startsWith(entry.slice(0, -1)) : type === entry
  }
  return accept.length === 0 || accept.some(matches)
}

/** Judges by name and declared type, before there is content to see. What the content might bear out passes. */
export function acceptsClaim(accept: string[], file: { name: string; type: string }): boolean {
  const claimed = claimedType(file)
  if (accepts(accept, file) || (claimed === UNKNOWN && namesType(accept))) return true
  const wanted = accept.map(canonicalType)
  return [claimed, typeForName(file.name), asSound(claimed)].some(
    (type) => type && accepts(wanted, { name: file.name, type }),
  )
}

/** For the browser's early check. Systems make up `x-` types of their own, so for those the server has the last word. */
export const mayAccept = (accept: string[], file: { name: string; type: string }): boolean =>
  acceptsClaim(accept, file) || (/^$|octet-stream|ms-excel|\/x-/.test(file.type) && namesType(accept))

const namesType = (accept: string[]): boolean => accept.some((entry) => !entry.startsWith('.'))

export function sizeMessage(maxSize: number): string {
  const power = Math.min(3, Math.floor(Math.log2(maxSize) / 10))
  // Rounded down, so that a file of the size named always fits.
  const amount = Math.floor((maxSize / 1024 ** power) * 10 + 1e-3) / 10
  return `Choose a file of at most ${amount} ${['bytes', 'KB', 'MB', 'GB'][power]}`
}

export const countMessage = (maxItems: number): string =>
  maxItems === 1 ? 'Choose only one file' : `Choose at most ${maxItems} files`

export function typeMessage(accept: string[]): string {
  const kinds = accept.map((entry) =>
    entry.endsWith('/*') ? entry.slice(0, -2) : entry.replace(/^.*[./]|\+.*/g, '').toUpperCase(),
  )
  return `Choose a file of type ${new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(new Set(kinds))}`
}
