import type { Token } from 'markdown-it'
import { findTasks, splitFrontMatter, type Task } from '../files/index.ts'
import type { Sources } from '../sources/index.ts'
import { Draft } from './draft.ts'
import { bindElements } from './elements.ts'
import { readFence } from './fences.ts'
import { type Heading, takeHeading } from './headings.ts'
import { lineOf, markdown, replaceToken } from './markup.ts'
import type { Finding, Part } from './parts.ts'
import { readTable } from './tables.ts'

export interface Document {
  parts: Part[]
  offers: ReadonlySet<string>
  findings: Finding[]
  hasTitle: boolean
  /** The words of the heading that it starts with, if it does. */
  opening?: string
}

const UNCLOSED = /^\s*---[ \t]*\n\s*[a-z_]+:\s/

/** Reads a page's whole text. Its prose becomes data for the view, so only a `fir` fence is ever a template. */
export function readDocument(file: string, text: string, sources: Sources, liveTasks: boolean): Document {
  const { body } = splitFrontMatter(text)
  if (UNCLOSED.test(body) && body === text) return unclosed(file)
  const draft = new Draft(file, sources)
  const tokens = markdown.parse(body, {})
  const tasks = new Map(findTasks(text).map((task) => [task.line, task]))
  const lists: { first?: Task }[] = []
  let heading: Heading = { text: '' }
  let tablesUnderHeading = 0
  let opening: string | undefined

  for (const [index, token] of tokens.entries()) {
    if (token.type === 'heading_open') {
      heading = takeHeading(tokens[index + 1])
      if (index === 0) opening = heading.text
      tablesUnderHeading = 0
      token.attrSet('id', heading.anchor ?? draft.id('heading', heading.text))
    } else if (token.type === 'table_open') {
      const end = tokens.findIndex(({ type }, at) => at > index && type === 'table_close')
      readTable(draft, tokens.slice(index, end + 1), heading, tablesUnderHeading++ === 0)
    } else if (token.type === 'fence' || token.type === 'code_block') {
      replaceToken(token, readFence(draft, lineOf(token), token.info, token.content))
    } else if (token.type.endsWith('_list_open')) {
      lists.push({})
    } else if (token.type === 'list_item_open' && tokens[index + 1]?.type === 'paragraph_open') {
      const task = tasks.get(lineOf(tokens[index + 1]) - 1)
      const list = lists.at(-1)
      if (!task || !list) continue
      list.first ??= task
      placeTask(draft, task, tokens.slice(index, index + 4), liveTasks)
    } else if (token.type.endsWith('_list_close')) {
      const first = lists.pop()?.first
      // Subtasks have no form of their own: one under each task would crowd the list.
      if (!first || !liveTasks || lists.some((outer) => outer.first)) continue
      const form: Part = { kind: 'add-task', id: draft.id('tasks', heading.text), key: first.key, label: heading.text }
      replaceToken(token, `</${token.tag}>${draft.mark(form)}`)
    }
  }

  const html = bindElements(draft, markdown.renderer.render(tokens, markdown.options, {}), tagFinder(body))
  return {
    parts: draft.split(html).map((piece) => (typeof piece === 'string' ? { kind: 'html', html: piece } : piece)),
    offers: draft.offers,
    findings: draft.findings,
    hasTitle: /<h1[\s>]/i.test(html),
    opening,
  }
}

/** Shown as prose, the settings could give away a password. */
function unclosed(file: string): Document {
  const message = 'The front matter never ends. Put a line of three hyphens after it'
  const parts: Part[] = [{ kind: 'problem', message: `${file}:1: ${message}` }]
  return { parts, offers: new Set(), findings: [{ level: 'error', line: 1, message }], hasTitle: false }
}

function placeTask(draft: Draft, { key, done, html }: Task, [item, open, inline, close]: Token[], live: boolean): void {
  item?.attrSet('class', 'task')
  item?.attrSet('fir-key', key)
  replaceToken(open, '')
  replaceToken(inline, draft.mark({ kind: 'task', key, done, html, live }))
  replaceToken(close, '')
}

/** Rendering loses line numbers, so a tag is looked for again in the Markdown, after the one before it. */
function tagFinder(body: string): (tag: string) => number {
  let from = 0
  return (tag) => {
    const at = body.indexOf(tag.split('\n')[0] ?? '', from)
    if (at >= 0) from = at + 1
    return body.slice(0, from).split('\n').length
  }
}
