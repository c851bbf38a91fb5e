import { InputError } from './errors.ts'
import { escapeInline } from './inline.ts'
import type { ListItem, Outline } from './outline.ts'
import type { Splice } from './text.ts'

const MARKER = /(?:[-+*]|\d+[.)])(?=\s|$)/g
const OPENING = /^(?:[\s>]|(?:[-+*]|\d+[.)])(?=\s|$))*/

export function tickItem(item: ListItem, done: boolean): Splice[] {
  return item.done === done ? [] : [{ start: item.box, end: item.box + 1, text: done ? 'x' : ' ' }]
}

export function rewordItem(item: ListItem, text: string): Splice {
  const gap = item.done !== undefined && item.start === item.box + 2 ? ' ' : ''
  return { start: item.start, end: Math.max(item.start, item.end), text: gap + itemWords(text) }
}

/** What follows the bullet of a new item. */
export function itemContent(text: string, done: boolean | undefined): string {
  return (done === undefined ? '' : done ? '[x] ' : '[ ] ') + itemWords(text)
}

/** A new last item in the list of `sibling`, with its indent, quote marks and kind of bullet. */
export function appendItem(file: Outline, sibling: ListItem, content: string): Splice {
  const last = file.items.findLast((item) => item.list === sibling.list) ?? sibling
  const opening = OPENING.exec(file.lines[last.markerLine] ?? '')?.[0] ?? ''
  const marker = [...opening.matchAll(MARKER)].at(-1)
  // In `- - item`, the outer bullet is only indentation to the lines below.
  const indent = opening.slice(0, marker?.index).replace(MARKER, (outer) => ' '.repeat(outer.length))
  const bullet = (marker?.[0] ?? '-').replace(/\d+/, (number) => String(Number(number) + 1))
  return insertLine(file, last.endLine, `${indent}${bullet} ${content}`)
}

/** Inserts at the end of the line above, so that a file with no final line end stays that way. */
export function insertLine(file: Outline, line: number, text: string): Splice {
  const at = (file.starts[line] ?? 1) - 1
  return { start: at, end: at, text: `\n${text}` }
}

export function removeLines(file: Outline, line: number, endLine: number): Splice {
  const start = file.starts[line] ?? 0
  const end = file.starts[endLine] ?? 0
  return end > file.text.length ? { start: Math.max(0, start - 1), end: end - 1, text: '' } : { start, end, text: '' }
}

function itemWords(text: string): string {
  const words = escapeInline(text)
  if (!words) throw new InputError({ text: 'Required' })
  return words
}
