// The author's own HTML: elements with `fir-source` or `fir-action`, and forms that name an event.

import { Parser } from 'htmlparser2'
import { suggest } from '../sources/index.ts'
import { type Draft, Mistake, wholeNumber } from './draft.ts'
import { labelFor, namedList } from './labels.ts'
import { escapeHtml } from './markup.ts'
import { type Listing, PAGE_SIZE, type Part, ROW_ACTIONS, ROW_EVENTS } from './parts.ts'

interface Element {
  tag: string
  attributes: Record<string, string>
  line: number
  start: number
  end: number
  html: string
  text: string
}

const OPTIONS = ['source', 'columns', 'actions', 'field', 'value', 'label', 'empty', 'page-size']
const PREFIXED = /^(?:fir|lvt)-(.*)/
const BINDABLE = ['table', 'ul', 'ol', 'select']

const optionOf = ({ attributes }: Pick<Element, 'attributes'>, name: string): string | undefined =>
  attributes[`fir-${name}`] ?? attributes[`lvt-${name}`]

/** Puts a mark in the place of each bound element. `lineOf` finds an opening tag in the file. */
export function bindElements(draft: Draft, html: string, lineOf: (tag: string, offset: number) => number): string {
  const found: Element[] = []
  const open: (Element | string)[] = []
  const parser = new Parser({
    onopentag(tag, attributes) {
      const [start, end] = [parser.startIndex, parser.endIndex + 1]
      const line = () => lineOf(html.slice(start, end), start)
      noteOffer(draft, attributes[tag === 'form' ? 'action' : 'formaction'], line)
      const isBound = optionOf({ attributes }, 'source') !== undefined
      const isAction = tag === 'button' && !open.includes('form') && actionOf(draft, attributes) !== undefined
      if (isAction || (isBound && BINDABLE.includes(tag))) {
        const element = { tag, attributes, line: line(), start, end, html: '', text: '' }
        found.push(element)
        return void open.push(element)
      }
      if (isBound) draft.warn(line(), `A source does nothing on <${tag}>. Put it on a table, ul, ol or select`)
      if (tag === 'form' && 'lvt-submit' in attributes)
        draft.warn(line(), 'lvt-submit does nothing here. Write method="post" action="?event=add&source=NAME"')
      open.push(tag)
    },
    ontext(text) {
      for (const element of open) if (typeof element !== 'string') element.text += text
    },
    onclosetag(_tag, implied) {
      const element = open.pop()
      // One that is never closed would take the rest of the page with it.
      if (typeof element !== 'object' || implied) return
      element.html = html.slice(element.end, parser.startIndex)
      element.end = html.indexOf('>', parser.endIndex) + 1
    },
  })
  parser.end(html)

  let marked = ''
  let copied = 0
  for (const element of found) {
    if (element.start < copied) continue
    // The line ends stay, so that a template's errors have the file's line numbers.
    const lineEnds = html.slice(element.start, element.end).replace(/[^\n]/g, '')
    marked += html.slice(copied, element.start)
    marked += draft.attempt(element.line, () => draft.mark(partFor(draft, element))) + lineEnds
    copied = element.end
  }
  return marked + html.slice(copied)
}

/** Tinkerdown names a button's action in `lvt-click`, or in `name`. */
function actionOf(draft: Draft, attributes: Element['attributes']): string | undefined {
  const { name = '' } = attributes
  return attributes['fir-action'] ?? attributes['lvt-click'] ?? (draft.sources.actions.has(name) ? name : undefined)
}

function noteOffer(draft: Draft, address: string | undefined, line: () => number): void {
  if (!address?.startsWith('?event=')) return
  const query = new URLSearchParams(address.split('#')[0])
  const event = query.get('event')
  const name = query.get(event === 'run' ? 'action' : 'source') ?? ''
  const known = event === 'run' ? [...draft.sources.actions.keys()] : draft.sources.names
  const refuse = (message: string) => void draft.findings.push({ level: 'error', line: line(), message })
  if (!ROW_EVENTS.includes(event ?? '')) return
  if (!known.includes(name)) {
    const option = event === 'run' ? 'action' : 'source'
    return refuse(
      `This form needs "?event=${event}&${option}=NAME", with the name written out. ${suggest(name, known)}`,
    )
  }
  if (event !== 'run' && event !== 'refresh' && !draft.sources.get(name).writable) return refuse(notWritable(name))
  draft.offers.add(`${event} ${name}`)
}

const notWritable = (source: string) =>
  `The rows of "${source}" cannot be changed. It needs "readonly: false", and must be a file or a SQLite table`

function partFor(draft: Draft, element: Element): Part {
  const { tag, line, attributes } = element
  if (tag === 'button') {
    const name = draft.actionNamed(actionOf(draft, attributes) ?? '')
    const label = (element.html && element.text.trim()) || labelFor(name)
    return { kind: 'action', line, id: draft.id('action', name), name, label }
  }

  for (const name of Object.keys(attributes)) {
    const option = PREFIXED.exec(name)?.[1]
    const hint = option && !OPTIONS.includes(option) ? suggest(option, OPTIONS) : ''
    if (hint.startsWith('Did you mean')) draft.warn(line, `There is no attribute "${name}". ${hint}`)
  }
  const source = draft.sourceNamed(optionOf(element, 'source') ?? '')
  const own = Object.entries(attributes)
    .filter(([name]) => !OPTIONS.includes(PREFIXED.exec(name)?.[1] ?? ''))
    .map(([name, value]) => ` ${name}="${escapeHtml(value)}"`)
    .join('')
  if (tag !== 'select') return listing(draft, element, source, own)
  const [value, label, empty] = ['value', 'label', 'empty'].map((name) => optionOf(element, name))
  const html = element.html.replace(/\0\d+\0/g, '')
  return { kind: 'select', line, source, value, label, empty, name: attributes.name ?? '', attributes: own, html }
}

function listing(draft: Draft, element: Element, source: string, attributes: string): Listing {
  const actions = namedList(optionOf(element, 'actions')).map(({ name: given, label }) => {
    const name = draft.actionNamed(given, ROW_ACTIONS)
    if (!draft.sources.actions.has(name) && !draft.sources.get(source).writable) throw new Mistake(notWritable(source))
    return { name, label }
  })
  const isTable = element.tag === 'table'
  return {
    kind: isTable ? 'table' : 'list',
    line: element.line,
    id: draft.id('listing', source),
    source,
    label: element.attributes['aria-label'] ?? labelFor(source),
    columns: namedList(optionOf(element, isTable ? 'columns' : 'field')),
    actions,
    empty: optionOf(element, 'empty') ?? 'Nothing here yet',
    pageSize: wholeNumber('fir-page-size', optionOf(element, 'page-size'), PAGE_SIZE, 1000),
    tag: element.tag,
    attributes,
  }
}
