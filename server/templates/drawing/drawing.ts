import { escapeHtml, growthOf } from './escape.ts'
import { hashText, mix, SEED, small } from './hash.ts'

/** What a template printed in one place. A string is as the data gave it, and is escaped when it becomes text. */
export type Value = string | number | Drawing

/** A line of a template that writes fixed text or, with no `text`, prints a value. */
export interface Source {
  file: string
  line: number
  text?: string
}

/** The fixed text of a body of statements, which all its renders share. */
export class Shape {
  readonly sources: readonly Source[]
  /** What stands before each value, and after the last. */
  readonly texts: string[] = ['']
  readonly length: number
  readonly hash: number

  constructor(sources: Source[]) {
    this.sources = sources
    for (const { text } of sources) {
      if (text === undefined) this.texts.push('')
      else this.texts[this.texts.length - 1] += text
    }
    this.length = this.texts.reduce((sum, text) => sum + text.length, 0)
    this.hash = this.texts.reduce((hash, text) => small(mix(hash, hashText(text))), SEED)
  }
}

/** The rounds of a loop. Each value is a drawing. */
export const ROWS: Shape = new Shape([])
/** HTML that came as one string, which is the only value. */
export const HTML: Shape = new Shape([])

/** The record of a render, or of a part of one. What it says never changes, so any number of pages may share it. */
export class Drawing {
  readonly shape: Shape
  readonly values: Value[]
  /** Of its text. This, `hash` and `plain` are known once it is measured. */
  length = -1
  hash = 0
  /** None of its own values needs escaping. */
  plain = false
  /** It has been offered to other pages, or has been replaced by theirs. */
  settled = false
  /** How many caches and held drawings refer to it. */
  holders = 0

  constructor(shape: Shape, values: Value[]) {
    this.shape = shape
    this.values = values
  }
}

/** A drawing of HTML that was put together as a string. */
export const drawingOf = (text: string): Drawing => new Drawing(HTML, [text])

/** `drawingOf`, unless the hint says the same. */
export function html(text: string, hint: Value | undefined): Value {
  if (text === '') return ''
  return typeof hint === 'object' && hint.shape === HTML && hint.values[0] === text ? hint : drawingOf(text)
}

export function textOf(drawing: Drawing): string {
  const { shape, values, plain } = drawing
  if (shape === HTML) return values[0] as string
  if (shape === ROWS) {
    let text = ''
    for (let i = 0; i < values.length; i++) text += textOf(values[i] as Drawing)
    return text
  }
  const { texts } = shape
  let text = texts[0] as string
  for (let i = 0; i < values.length; i++) {
    const value = values[i] as Value
    text += plain && typeof value === 'string' ? value : textOfValue(value)
    text += texts[i + 1] as string
  }
  return text
}

export const textOfValue = (value: Value): string =>
  typeof value === 'string' ? escapeHtml(value) : typeof value === 'number' ? `${value}` : textOf(value)

/** The length of its text, which is not built. */
export const lengthOf = (drawing: Drawing): number => measured(drawing).length

export const lengthOfValue = (value: Value): number =>
  typeof value === 'object' ? lengthOf(value) : textOfValue(value).length

export const measured = (drawing: Drawing): Drawing => (drawing.length < 0 ? measure(drawing) : drawing)

function measure(drawing: Drawing): Drawing {
  const { shape, values } = drawing
  let { length, hash } = shape
  let growth = 0
  for (let i = 0; i < values.length; i++) {
    const value = values[i] as Value
    if (typeof value === 'object') {
      length += lengthOf(value)
      hash = mix(hash, value.hash)
      continue
    }
    const text = typeof value === 'string' ? value : `${value}`
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at)
      hash = mix(hash, code)
      growth += growthOf(code)
    }
    length += text.length
    hash = mix(hash, ~text.length)
  }
  drawing.length = shape === HTML ? length : length + growth
  drawing.hash = small(hash)
  drawing.plain = growth === 0
  return drawing
}

/** Whether two drawings have the same fixed text and the same values. */
export function same(a: Drawing, b: Drawing): boolean {
  if (a === b) return true
  if (a.shape !== b.shape || a.values.length !== b.values.length) return false
  if (a.length >= 0 && b.length >= 0 && a.hash !== b.hash) return false
  for (let i = 0; i < a.values.length; i++) {
    const one = a.values[i]
    const other = b.values[i]
    if (one !== other && !(typeof one === 'object' && typeof other === 'object' && same(one, other))) return false
  }
  return true
}
