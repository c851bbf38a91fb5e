import type { Token } from 'markdown-it'
import { snakeCase } from '../sources/columns/names.ts'
import { matchName } from '../sources/index.ts'
import type { Draft } from './draft.ts'
import { chartPart } from './fences.ts'
import type { Heading } from './headings.ts'
import { labelFor, namedList } from './labels.ts'
import { escapeHtml, lineOf, replaceToken, wordsOf } from './markup.ts'
import { PAGE_SIZE } from './parts.ts'

/** Turns a table's tokens into a source's rows or a chart, where its heading asks for that. */
export function readTable(draft: Draft, tokens: Token[], heading: Heading, isFirst: boolean): void {
  const cells: string[][] = []
  for (const token of tokens) {
    if (token.type === 'tr_open') cells.push([])
    else if (token.type === 'inline') cells.at(-1)?.push(wordsOf(token).trim())
  }
  const line = lineOf(tokens[0])
  const columns = (cells[0] ?? []).filter(Boolean).map((name) => ({ name, label: name }))
  // A table with rows of its own is most often just that, so only the plainest match replaces them.
  const isBlank = cells.slice(1).every((row) => row.every((cell) => !cell))
  const source = isBlank || isFirst ? sourceFor(draft, heading.text, isBlank, line) : undefined
  const replace = (make: () => string) => {
    for (const token of tokens) replaceToken(token, '')
    replaceToken(tokens[0], draft.attempt(line, make))
  }

  if (heading.chart && isFirst) {
    const [x, ...y] = columns
    replace(() =>
      draft.mark({ ...chartPart(line, source ?? cells, { type: heading.chart, title: heading.text }), x, y }),
    )
  } else if (source !== undefined) {
    replace(() =>
      draft.mark({
        kind: 'table',
        line,
        id: draft.id('listing', source),
        source,
        label: heading.text || labelFor(source),
        columns,
        actions: namedList(draft.sources.get(source).writable ? 'add,edit,delete' : ''),
        empty: 'Nothing here yet',
        pageSize: PAGE_SIZE,
        tag: 'table',
        attributes: '',
      }),
    )
  } else {
    const label = escapeHtml(heading.text || 'Table')
    replaceToken(tokens[0], `<div class="scroll" role="group" tabindex="0" aria-label="${label}"><table>`)
    replaceToken(tokens.at(-1), '</table></div>')
    // markdown-it aligns with a style attribute, which a Content-Security-Policy may refuse.
    for (const token of tokens) {
      const style = token.attrGet('style')
      if (style) token.attrs = [['class', String(style).replace('text-align:', '')]]
    }
  }
}

/** The source that the heading names or, `loosely`, the only one whose name is among its words. */
function sourceFor(draft: Draft, heading: string, loosely: boolean, line: number): string | undefined {
  const candidates = draft.sources.names.map((name) => draft.sources.get(name)).filter(({ autoBind }) => autoBind)
  const exact = matchName(candidates, heading)
  if (exact || !loosely || candidates.length === 0) return exact?.name

  const holds = (outer: string, inner: string) => `_${snakeCase(outer)}_`.includes(`_${snakeCase(inner)}_`)
  const within = candidates.map(({ name }) => name).filter((name) => holds(heading, name))
  const longest = within.filter((name) => !within.some((other) => other !== name && holds(other, name)))
  if (longest.length === 1) return longest[0]
  const cause = longest.length > 0 ? `could mean ${longest.join(' or ')}` : 'names no source'
  const fix = 'Make it the name of one, or use <table fir-source="…">'
  draft.warn(line, `This table has no rows, and its heading "${heading}" ${cause}. ${fix}`)
  return undefined
}
