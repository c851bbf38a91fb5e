import { createHash } from 'node:crypto'
import { suggest } from '../sources/index.ts'
import { codeBlock, highlightLines } from './code.ts'
import { type Draft, Mistake, wholeNumber } from './draft.ts'
import { bindElements } from './elements.ts'
import { labelFor, namedList } from './labels.ts'
import { escapeHtml } from './markup.ts'
import type { Chart, Ranges } from './parts.ts'
import { variableFor } from './template.ts'

type Options = Record<string, string | undefined>

const OPTION = /([\w-]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|[“„]([^“”]*)[“”]|(\S*)))?/g
const MOST_POINTS = { bar: 50, line: 500 }

/** The HTML, with marks, for a fence. `info` is what follows its opening marks. */
export function readFence(draft: Draft, line: number, info: string, content: string): string {
  const [, word = '', rest = ''] = /^\s*([^\s=]+(?=\s|$))?(.*)$/s.exec(info) ?? []
  const language = word.toLowerCase()
  const options: Options = Object.fromEntries(
    [...rest.matchAll(OPTION)].map(([, name = '', ...values]) => [name.toLowerCase(), values.find(Boolean) ?? '']),
  )
  const allow = (...known: string[]) => {
    for (const name of Object.keys(options).filter((given) => !known.includes(given)))
      draft.warn(line, `A ${language} fence has no option "${name}". ${suggest(name, known)}`)
  }

  return draft.attempt(line, () => {
    if (options.include !== undefined) {
      const { include: path, region } = options
      if (!path) throw new Mistake('"include" needs a path, as in include="src/app.js"')
      if (options.lines !== undefined && region !== undefined) throw new Mistake('Give "lines" or "region", not both')
      const [lines, highlight = []] = [ranges('lines', options), ranges('highlight', options)]
      return draft.mark({ kind: 'include', line, path, language, lines, region, highlight })
    }
    switch (language) {
      case 'fir':
      case 'lvt': {
        if (language === 'fir') allow('show-source')
        const live = language === 'fir' ? template(draft, line, content) : tinkerdownBlock(draft, line, content)
        if (options['show-source'] === undefined) return live
        return `<div class="demo"><div class="demo-live">${live}</div>${code(content, 'jinja', [])}</div>`
      }
      case 'chart':
        allow('source', 'type', 'x', 'y', 'title', 'sort', 'limit')
        if (!options.source)
          throw new Mistake('A chart needs a source, as in: chart source="sales" x="month" y="total"')
        return draft.mark(chartPart(line, draft.sourceNamed(options.source), options))
      case 'embed':
        allow('url', 'title', 'height')
        return embed(options.url, options)
      case 'embed-lvt':
        return embed((options.upstream ?? '').replace(/\/$/, '') + (options.path ?? ''), options)
      case 'mermaid': {
        // The id follows the text, so a diagram is drawn again when that changes, and only then.
        const id = draft.id('diagram', createHash('sha256').update(content).digest('hex').slice(0, 12))
        return `<fir-diagram id="diagram.${id}" fir-ignore><pre tabindex="0">${escapeHtml(content)}</pre></fir-diagram>`
      }
      default:
        return code(content, language, ranges('highlight', options) ?? [])
    }
  })
}

function code(content: string, language: string, highlight: Ranges): string {
  const lines = highlightLines(content, language).map((html, index) => ({ html, number: index + 1 }))
  return codeBlock(lines, highlight, false)
}

function template(draft: Draft, line: number, content: string): string {
  const expressions = (content.match(/\{\{.*?\}\}|\{%.*?%\}/gs) ?? []).join(' ').replace(/"[^"]*"|'[^']*'/g, '')
  const words = new Set(expressions.match(/(?<![.\p{L}\p{N}_])[\p{L}\p{N}_]+/gu))
  const sources = draft.sources.names.filter((name) => words.has(variableFor(name)))
  const pieces = draft.split(bindElements(draft, content, linesIn(content, line)))
  return draft.mark({ kind: 'fence', line, pieces, sources })
}

function tinkerdownBlock(draft: Draft, line: number, content: string): string {
  if (!content.includes('{{')) return bindElements(draft, content, linesIn(content, line))
  throw new Mistake('Go templates do not run here. Make this a "fir" fence, and write it in Nunjucks')
}

const linesIn = (content: string, line: number) => (_tag: string, offset: number) =>
  line + content.slice(0, offset).split('\n').length

export function chartPart(line: number, source: Chart['source'], options: Options): Chart {
  const { type = 'bar', sort } = options
  if (type !== 'bar' && type !== 'line') throw new Mistake(`A chart's type is bar or line, not "${type}"`)
  const title = options.title || (typeof source === 'string' ? labelFor(source) : 'Chart')
  const limit = wholeNumber('limit', options.limit, MOST_POINTS[type], 1000)
  return { kind: 'chart', line, type, title, source, x: namedList(options.x)[0], y: namedList(options.y), sort, limit }
}

function embed(url: string | undefined, options: Options): string {
  const base = 'http://localhost/'
  if (!url || !URL.canParse(url, base) || !/^https?:$/.test(new URL(url, base).protocol))
    throw new Mistake('An embed needs an http or https address, or a path, as in: embed url="http://localhost:3001"')
  const height = wholeNumber('height', options.height?.replace(/px$/, ''), 400, 10_000)
  const [address, title] = [escapeHtml(url), escapeHtml(options.title || url)]
  // All but taking over the page around it.
  const sandbox = 'allow-scripts allow-same-origin allow-forms allow-popups allow-modals allow-downloads'
  return (
    `<figure class="embed"><iframe src="${address}" title="${title}" height="${height}" sandbox="${sandbox}"></iframe>` +
    `<figcaption><a href="${address}" x-fir="off">${title}</a></figcaption></figure>`
  )
}

/** Reads `3`, `3-7`, `12-` and `1,4-6`. */
function ranges(option: string, options: Options): Ranges | undefined {
  return options[option]?.split(',').map((range) => {
    const [, first, dash, last] = /^\s*([1-9]\d*)\s*(?:([-–])\s*(\d*))?\s*$/.exec(range) ?? []
    const end = dash ? Number(last || Number.POSITIVE_INFINITY) : Number(first)
    if (first && end >= Number(first)) return [Number(first), end]
    throw new Mistake(`"${option}" must be line numbers such as 3-7,12, not "${options[option]}"`)
  })
}
