import MarkdownIt from 'markdown-it'
import { splitFrontMatter } from './front-matter.ts'
import { plainText } from './inline.ts'
import { contentKeys, digest } from './keys.ts'
import { lineStarts } from './text.ts'

/** Lines count from 0 and `endLine` is the first line after, as in markdown-it's `token.map`. */
interface Block {
  line: number
  endLine: number
}

export interface Heading {
  line: number
  level: number
  text: string
}

export interface ListItem extends Block {
  key: string
  /** The same for the items of one list. A nested list has its own. */
  list: number
  depth: number
  /** Undefined where the item has no checkbox. */
  done: boolean | undefined
  /** The line that opens the item, which is the one above `line` where the bullet stands alone. */
  markerLine: number
  /** The offset of the character between the checkbox's brackets. */
  box: number
  /** The first paragraph after the checkbox, with its offsets. */
  markdown: string
  start: number
  end: number
}

export interface Outline {
  text: string
  lines: string[]
  starts: number[]
  headings: Heading[]
  items: ListItem[]
  tables: Block[]
}

// With HTML on, a list inside a comment is no list, just as on the page.
const markdown = new MarkdownIt({ html: true }).disable('inline')
const CHECKBOX = /^\[([ xX])\](?:\s+|$)/
const TRAILING_COMMENT = /\s*(?<!\\)<!--(?:(?!-->).)*-->$/

/** Where the headings, list items and tables of a Markdown file are. */
export function outline(text: string): Outline {
  const lines = text.split('\n')
  const starts = lineStarts(text)
  const found: Outline = { text, lines, starts, headings: [], items: [], tables: [] }
  const tokens = markdown.parse(splitFrontMatter(text).body, {})
  const lists: { id: number; item: string }[] = []
  const places: string[] = []

  const offsetOf = (line: number, part: string) => (starts[line] ?? 0) + (lines[line] ?? '').lastIndexOf(part)

  for (const [index, token] of tokens.entries()) {
    const [line = 0, endLine = 0] = token.map ?? []
    if (token.type.endsWith('_list_open')) lists.push({ id: index, item: '' })
    else if (token.type.endsWith('_list_close')) lists.pop()
    else if (token.type === 'table_open') found.tables.push({ line, endLine })
    else if (token.type === 'heading_open') {
      found.headings.push({ line, level: Number(token.tag[1]), text: plainText(tokens[index + 1]?.content ?? '') })
    }

    const list = lists.at(-1)
    const inline = tokens[index + 2]
    if (token.type !== 'list_item_open' || tokens[index + 1]?.type !== 'paragraph_open' || !list || !inline?.map)
      continue
    const parts = inline.content.split('\n').map((part) => part.trim())
    const from = offsetOf(inline.map[0], parts[0] ?? '')
    const last = parts.at(-1) ?? ''
    const [checkbox = '', mark] = CHECKBOX.exec(parts[0] ?? '') ?? []
    const whole = inline.content.slice(checkbox.length)
    const comment = TRAILING_COMMENT.exec(whole)?.[0] ?? ''
    list.item = whole
    places.push([found.headings.at(-1)?.text, ...lists.map(({ item }) => item)].join('\n'))
    found.items.push({
      key: '',
      list: list.id,
      depth: lists.length - 1,
      done: mark === undefined ? undefined : mark !== ' ',
      line: inline.map[0],
      markerLine: line,
      endLine: withoutBlankTail(lines, line, endLine),
      box: from + 1,
      markdown: whole.slice(0, whole.length - comment.length).trim(),
      start: from + checkbox.length,
      end: offsetOf(inline.map[1] - 1, last) + last.length - comment.length,
    })
  }
  assignKeys(found.items, places)
  return found
}

function withoutBlankTail(lines: string[], line: number, endLine: number): number {
  let end = endLine
  while (end > line + 1 && /^[\s>]*$/.test(lines[end - 1] ?? '')) end--
  return end
}

/** A key is the item's words, then its place among items with the same words. Ticking changes neither. */
function assignKeys(items: ListItem[], places: string[]): void {
  const words = contentKeys(items.map((item) => `${item.done === undefined} ${item.markdown}`))
  const placed = contentKeys(places)
  for (const [index, item] of items.entries()) {
    const [word, twin] = (words[index] ?? '').split('-')
    item.key = `${word}${twin ? '_' : '-'}${digest(placed[index] ?? '').slice(0, 10)}`
  }
}

/** An item whose words were and are its alone is found wherever it has moved. One of several must be in its place. */
export function findItem(items: ListItem[], key: string): ListItem | undefined {
  const [words] = key.split(/[-_]/)
  const inPlace = items.find((item) => item.key.replace('_', '-') === key.replace('_', '-'))
  return inPlace ?? (key.includes('-') ? items.find((item) => item.key.startsWith(`${words}-`)) : undefined)
}
