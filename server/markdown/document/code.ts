import highlighter from 'highlight.js/lib/common'
import django from 'highlight.js/lib/languages/django'
import { escapeHtml } from './markup.ts'
import type { Ranges } from './parts.ts'

export interface CodeLine {
  number: number
  html: string
}

/** Colouring runs on the main thread, so past this a file is shown plain. */
const LONGEST_COLOURED = 200_000

highlighter.registerLanguage('django', django)

export const isWithin = (ranges: Ranges, line: number): boolean =>
  ranges.some(([first, last]) => line >= first && line <= last)

/** Each line as HTML that stands alone: a comment over several lines is closed and opened again in each. */
export function highlightLines(text: string, given: string): string[] {
  const source = text.replace(/\n$/, '')
  const language = /^(njk|nunjucks|fir)$/.test(given) ? 'django' : given
  if (!highlighter.getLanguage(language) || source.length > LONGEST_COLOURED) return escapeHtml(source).split('\n')
  const open: string[] = []
  return highlighter
    .highlight(source, { language, ignoreIllegals: true })
    .value.split('\n')
    .map((line) => {
      const before = open.join('')
      for (const [tag] of line.matchAll(/<\/?span[^>]*>/g)) {
        if (tag.startsWith('</')) open.pop()
        else open.push(tag)
      }
      return before + line + '</span>'.repeat(open.length)
    })
}

export function codeBlock(lines: CodeLine[], highlight: Ranges, numbered: boolean): string {
  const rows = lines.map(({ number, html }, index) => {
    const tag = isWithin(highlight, number) ? 'mark' : 'span'
    const skips = number !== (lines[index - 1]?.number ?? number - 1) + 1
    return `<${tag} class="line${skips ? ' after-gap' : ''}"${numbered ? ` data-line="${number}"` : ''}>${html}\n</${tag}>`
  })
  return `<pre tabindex="0"><code>${rows.join('')}</code></pre>`
}
