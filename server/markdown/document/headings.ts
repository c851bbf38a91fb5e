import type { Token } from 'markdown-it'
import { markdown, wordsOf } from './markup.ts'

export interface Heading {
  text: string
  /** From `{#anchor}`. */
  anchor?: string
  /** From `{chart:bar}`. */
  chart?: string
}

const NOTE = /\s*\{(?:#([^\s{}]+)|chart(?::(\w+))?)\}\s*$/

/** Takes the notes in braces off the end of a heading. */
export function takeHeading(inline: Token | undefined): Heading {
  const heading: Heading = { text: '' }
  const last = inline?.children?.at(-1)
  while (last?.type === 'text') {
    const note = NOTE.exec(last.content)
    if (!note) break
    if (note[1]) heading.anchor = note[1]
    else heading.chart = note[2] ?? 'bar'
    last.content = last.content.slice(0, note.index)
  }
  return { ...heading, text: wordsOf(inline).trim() }
}

export function firstHeading(body: string): string | undefined {
  const tokens = markdown.parse(body, {})
  const at = tokens.findIndex(({ tag }) => tag === 'h1')
  return at < 0 ? undefined : takeHeading(tokens[at + 1]).text || undefined
}
