import type { Fence, Part } from './parts.ts'

/** A page as a view: its `fir` fences, and between them calls that draw runs of parts from the page's data. */
export interface Template {
  source: string
  runs: Part[][]
  fences: Fence[]
}

const RESERVED = ['fir', 'query', '_page', '_parts']

/** The name under which a fence finds a source. */
export function variableFor(source: string): string {
  const name = source.replace(/[^\p{L}\p{N}_]/gu, '_')
  return RESERVED.includes(name) || /^\d/.test(name) ? `source_${name}` : name
}

/** Each fence stands on the lines that it has in the file. One with a message in `broken` shows that instead. */
export function templateFor(parts: Part[], broken: ReadonlyMap<Fence, string>): Template {
  const runs: Part[][] = []
  const fences: Fence[] = []
  let source =
    '{% extends "fir/markdown/layout.njk" %}{% block _page_content %}{% import "fir/markdown/parts.njk" as _parts %}' +
    '{% call _page.signForms(fir) %}'
  const call = (run: Part[]) => `{{ _parts.draw(_page.runs[${runs.push(run) - 1}]) }}`

  let run: Part[] = []
  for (const part of parts) {
    if (part.kind !== 'fence') run.push(part)
    else if (broken.has(part)) run.push({ kind: 'problem', message: broken.get(part) ?? '' })
    else {
      source += call(run) + '\n'.repeat(Math.max(0, part.line - source.split('\n').length))
      source += `{% call _page.guard(${fences.push(part) - 1}) %}\n`
      for (const piece of part.pieces) source += typeof piece === 'string' ? piece : call([piece])
      source += '{% endcall %}'
      run = []
    }
  }
  return { source: `${source}${call(run)}{% endcall %}{% endblock %}`, runs, fences }
}
