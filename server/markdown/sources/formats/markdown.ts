import { plainText } from '../../files/inline.ts'
import { appendItem, insertLine, itemContent, removeLines, rewordItem, tickItem } from '../../files/list-edits.ts'
import { findItem, type Outline, outline } from '../../files/outline.ts'
import type { CellOptions } from '../columns/cells.ts'
import { textOf } from '../columns/input.ts'
import { matchName, snakeCase, suggest } from '../columns/names.ts'
import type { Column, Values } from '../types.ts'
import { at, type Document } from './document.ts'
import { tableDocument } from './markdown-table.ts'

interface Section {
  line: number
  endLine: number
}

const TEXT: Column = { name: 'text', type: 'text', required: true, readonly: false }
const DONE: Column = { name: 'done', type: 'boolean', required: false, readonly: false }

/** The tasks under a heading, or else its first table, or else its list items. */
export function markdownDocument(text: string, origin: string, options: CellOptions & { anchor?: string }): Document {
  const file = outline(text)
  const section = options.anchor ? findSection(file, options.anchor, origin) : { line: 0, endLine: file.lines.length }
  const within = ({ line }: { line: number }) => line >= section.line && line < section.endLine
  const items = file.items.filter(within)
  const tasks = items.filter(({ done }) => done !== undefined)
  const table = file.tables.find(within)
  if (table && tasks.length === 0) return tableDocument(file, table, origin, options)

  // An empty section is a task list, so that one whose last task was removed can be added to again.
  const isTasks = tasks.length > 0 || items.length === 0
  const shown = isTasks ? tasks : items
  return {
    columns: isTasks ? [TEXT, DONE] : [TEXT],
    rows: shown.map(({ key, markdown, done }) => {
      const values: Values = { text: plainText(markdown) }
      if (done !== undefined) values.done = done
      return { key, values }
    }),
    find(key) {
      const item = findItem(shown, key)
      return item ? shown.indexOf(item) : -1
    },
    insert(values) {
      const content = itemContent(textOf(values.text), isTasks ? values.done === true : undefined)
      const depth = shown.reduce((least, item) => Math.min(least, item.depth), Number.POSITIVE_INFINITY)
      const sibling = shown.findLast((item) => item.depth === depth)
      if (sibling) return [appendItem(file, sibling, content)]
      const filled = file.lines.slice(0, section.endLine).findLastIndex((line) => line.trim()) + 1
      return [filled ? insertLine(file, filled, `\n- ${content}`) : { start: 0, end: 0, text: `- ${content}\n` }]
    },
    update(index, values) {
      const item = at(shown, index)
      return [
        ...(Object.hasOwn(values, 'done') ? tickItem(item, values.done === true) : []),
        ...(Object.hasOwn(values, 'text') ? [rewordItem(item, textOf(values.text))] : []),
      ]
    },
    remove(index) {
      const item = at(shown, index)
      return [removeLines(file, item.markerLine, item.endLine)]
    },
  }
}

/** From the heading to the next of its rank or higher. */
function findSection({ headings, lines }: Outline, anchor: string, origin: string): Section {
  const named = headings.map((heading) => ({
    ...heading,
    name: /\{#([^}]+)\}$/.exec(heading.text)?.[1] ?? heading.text,
  }))
  const heading = matchName(named, anchor.replace(/^#+\s*/, ''))
  if (!heading) {
    const anchors = named.map(({ name }) => `#${snakeCase(name).replaceAll('_', '-')}`)
    throw new Error(`${origin} has no heading for the anchor "${anchor}". ${suggest(anchor, anchors)}`)
  }
  const next = headings.find(({ line, level }) => line > heading.line && level <= heading.level)
  return { line: heading.line, endLine: next?.line ?? lines.length }
}
