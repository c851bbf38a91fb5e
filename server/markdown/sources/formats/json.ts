import { contentKeys } from '../../files/keys.ts'
import { lineStarts, type Splice } from '../../files/text.ts'
import type { Column, Value, Values } from '../types.ts'
import { at, type Document } from './document.ts'
import { follow, isObject, type JsonOptions, jsonRecords, parseJson, stepsOf } from './json-records.ts'
import { childSpans, type Span } from './json-spans.ts'
import { unfence } from './unfence.ts'

interface JsonFileOptions extends JsonOptions {
  /** The file's name says JSON Lines, which its text cannot while it has a single line. */
  lines?: boolean
  /** Columns to have even while no row does. */
  expected?: Pick<Column, 'name' | 'type'>[]
}

export function jsonDocument(source: string, origin: string, options: JsonFileOptions = {}): Document {
  const text = unfence(source)
  const parsed = parseJson(text, origin)
  const isBlank = text.trim() === ''
  const isLines = options.lines ? !text.trimStart().startsWith('[') : parsed.isLines && !isBlank
  const value = follow(isLines && !parsed.isLines ? [parsed.value] : parsed.value, options.result_path)
  const { columns, records } = jsonRecords(value, options, options.expected)
  const items = Array.isArray(value) ? value : [value]
  // Keyed by the items as written, so that a column which another row brings changes no key.
  const keys = contentKeys(items.map((item) => JSON.stringify(item)))

  const open = () =>
    stepsOf(options.result_path).reduce((parent, step) => {
      const child = childSpans(text, parent).findLast(({ name }, index) => (name ?? String(index)) === step)
      return child?.start ?? parent
    }, text.search(/\S/))
  const spans = (): Span[] => {
    if (isLines && options.result_path) throw new Error('JSON Lines cannot be written through "result_path"')
    if (isLines) return lineSpans(text)
    if (!Array.isArray(value))
      throw new Error(`${origin} holds one object, so rows cannot be added or removed. Put it in [ ]`)
    return isBlank ? [] : childSpans(text, open())
  }

  return {
    columns,
    rows: records.map((values, index) => ({ key: at(keys, index), values })),
    insert(values) {
      const all = spans()
      const last = all.at(-1)
      const isBare = items.length > 0 && !items.some(isObject)
      const item = isBare ? JSON.stringify(values.value) : writeObject(values, last && text.slice(last.start, last.end))
      if (!last && isBlank) return [{ start: 0, end: text.length, text: isLines ? `${item}\n` : `[\n  ${item}\n]\n` }]
      if (!last) return [insertAt(open() + 1, item)]
      return [insertAt(last.end, (isLines ? '\n' : `,${gapBefore(text, last.from)}`) + item)]
    },
    update(index, values) {
      const row = isLines || Array.isArray(value) ? at(spans(), index) : { start: open(), end: text.length }
      if (!isObject(items[index])) return [{ ...row, text: JSON.stringify(values.value ?? null) }]
      return updateMembers(text, row.start, values)
    },
    remove(index) {
      const all = spans()
      const { start, end } = at(all, index)
      const [before, after] = [all[index - 1], all[index + 1]]
      if (after) return [{ start, end: after.start, text: '' }]
      return [{ start: before?.end ?? (isLines ? start : open() + 1), end, text: '' }]
    },
  }
}

const insertAt = (offset: number, text: string): Splice => ({ start: offset, end: offset, text })

const gapBefore = (text: string, offset: number) => text.slice(text.slice(0, offset).trimEnd().length, offset)

function lineSpans(text: string): Span[] {
  const starts = lineStarts(text)
  return text.split('\n').flatMap((line, index) => {
    const start = at(starts, index) + line.search(/\S/)
    return line.trim() ? { from: start, start, end: start + line.trim().length } : []
  })
}

const member = (name: string, value: Value, colon: string) => JSON.stringify(name) + colon + JSON.stringify(value)

/** The spacing that these members are written with. */
function spacing(text: string, members: Span[]) {
  const last = members.at(-1)
  return { comma: `,${last ? gapBefore(text, last.from) : ' '}`, colon: `:${last ? gapBefore(text, last.start) : ' '}` }
}

/** Laid out as the object `like` is. */
function writeObject(values: Values, like = ''): string {
  const members = like.startsWith('{') ? childSpans(like, 0) : []
  const { comma, colon } = spacing(like, members)
  const body = Object.entries(values).map(([name, value]) => member(name, value, colon))
  const last = members.at(-1)
  return (last ? like.slice(0, members[0]?.from) : '{') + body.join(comma) + (last ? like.slice(last.end) : '}')
}

function updateMembers(text: string, open: number, values: Values): Splice[] {
  const members = childSpans(text, open)
  const { comma, colon } = spacing(text, members)
  const splices: Splice[] = []
  const added: string[] = []
  for (const [name, value] of Object.entries(values)) {
    const span = members.findLast((one) => one.name === name)
    if (span) splices.push({ ...span, text: JSON.stringify(value) })
    else added.push(member(name, value, colon))
  }
  const last = members.at(-1)
  if (added.length > 0) splices.push(insertAt(last?.end ?? open + 1, (last ? comma : '') + added.join(comma)))
  return splices
}
