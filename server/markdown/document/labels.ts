import type { Named } from './parts.ts'

/** As GitHub makes a heading's anchor, so that links written for it work. */
export const slug = (text: string): string =>
  text
    .trim()
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}\s_-]/gu, '')
    .replace(/\s/g, '-')

/** `paid_on` and `paidOn` as `Paid on`. What already reads as words is left alone. */
export function labelFor(name: string): string {
  if (/\s/.test(name)) return name
  const words = name
    .replace(/(\p{Ll})(\p{Lu})(?=\p{Ll})/gu, (_all, before, capital) => `${before} ${capital.toLowerCase()}`)
    .replace(/[-_]+/g, ' ')
    .trim()
  return words.replace(/^\p{Ll}/u, (first) => first.toUpperCase()) || name
}

/** Reads `item, paid_on:Paid`. */
export function namedList(text = ''): Named[] {
  return text.split(',').flatMap((entry) => {
    const [name = '', ...rest] = entry.split(':')
    return name.trim() ? { name: name.trim(), label: rest.join(':').trim() || labelFor(name.trim()) } : []
  })
}
