// Finds the form that a test means, and makes of it the request that a browser would.

import type { Document, Element } from 'domhandler'
import { splitAction } from '../protocol/actions.ts'
import { canonicalName } from '../protocol/names.ts'
import {
  controlsOf,
  type Entry,
  entriesOf,
  formOf,
  isDisabled,
  isEditable,
  isNamed,
  isSubmitter,
  typeOf,
} from './controls.ts'
import { isLive, lineage, select, textOf } from './markup.ts'
import type { FormValues } from './types.ts'

export interface Submission {
  url: URL
  method: 'GET' | 'POST'
  entries: Entry[]
  multipart: boolean
  /** Canonical. */
  event: string | undefined
  formId?: string | undefined
  key?: string | undefined
  form?: Element
  /** Nothing makes the form live, so a browser would load the page again after it. */
  native?: boolean
}

export interface Shown {
  url: URL
  document: Document
  javascript: boolean
  /** The route's handler, if it has just one. */
  only: string | undefined
}

/** One way to send a form. */
interface Way {
  form: Element
  submitter: Element | undefined
}

export function submissionFor(shown: Shown, name: string, values: FormValues, within?: string): Submission {
  const all = select('form', shown.document)
    .flatMap((form): Way[] => {
      const buttons = controlsOf(form, shown.document).filter(isSubmitter)
      return buttons.length > 0 ? buttons.map((submitter) => ({ form, submitter })) : [{ form, submitter: undefined }]
    })
    .filter(({ form, submitter }) => isWithin(submitter ?? form, shown, within))
  const ways = all.filter((way) => targetOf(shown, way).event === canonicalName(name) || way.form.attribs.id === name)
  if (ways.length > 0) return submissionBy(shown, ways, values, `"${name}"`)
  const names = new Set(all.flatMap((way) => targetOf(shown, way).event ?? way.form.attribs.id ?? []))
  throw new Error(`${describe(shown, within)} has no form for "${name}". ${offer('forms', names)}`)
}

/** A link is a GET form with no fields. */
export function submissionOn(shown: Shown, label: string, values: FormValues, within?: string): Submission {
  const all = select('a[href],button,input[type=submit],input[type=image]', shown.document).filter((element) =>
    isWithin(element, shown, within),
  )
  const found = all.filter((element) => labelsOf(element).includes(label))
  const ways = found.flatMap((submitter) => {
    const form = isSubmitter(submitter) && formOf(submitter, shown.document)
    return form ? [{ form, submitter }] : []
  })
  if (ways.length > 0) return submissionBy(shown, ways, values, `"${label}"`)
  const [href, another] = new Set(found.flatMap(({ attribs }) => attribs.href ?? []))
  if (another !== undefined) throw new Error(`Several links read "${label}". Choose one with { within: 'SELECTOR' }.`)
  if (href !== undefined)
    return { url: new URL(href, shown.url), method: 'GET', entries: [], multipart: false, event: undefined }
  if (found.length > 0) throw new Error(`"${label}" submits no form, and no script runs here. Use page.emit(event).`)
  const labels = new Set(all.flatMap((element) => labelsOf(element).slice(0, 1)))
  throw new Error(`${describe(shown, within)} has no button or link "${label}". ${offer('labels', labels)}`)
}

function submissionBy(shown: Shown, ways: Way[], values: FormValues, what: string): Submission {
  const objections = ways.map((way) => objectionTo(way, shown, values))
  const fitting = ways.filter((_way, i) => objections[i] === undefined)
  const [way] = fitting
  if (!way)
    throw new Error(`${what} cannot be sent with these values: ${[...new Set(objections)].slice(0, 3).join(' ')}`)
  if (fitting.some(({ form }) => form !== way.form)) {
    throw new Error(`Several forms fit ${what}. Give a hidden field's or a button's value, or { within: 'SELECTOR' }.`)
  }
  const { form, submitter } = way
  const target = targetOf(shown, way)
  const multipart = target.method === 'POST' && settingOf(way, 'enctype')?.toLowerCase() === 'multipart/form-data'
  const controls = controlsOf(form, shown.document)
  const entries = entriesOf(controls, submitter, values)
  const native = !isLive(form) && ![form, ...controls].some(maySubmit)
  const keyed = [...lineage(submitter ?? form), ...lineage(form)].find(({ attribs }) => 'fir-key' in attribs)
  if (target.method === 'GET') target.url.search = urlencoded(entries).toString()
  return { ...target, entries, multipart, key: keyed?.attribs['fir-key'], form, native }
}

const maySubmit = ({ attribs }: Element): boolean =>
  Object.entries(attribs).some(([name, value]) => /^(@|x-on:)submit\b/.test(name) || /\$fir\.submit\b/.test(value))

/** Why a visitor could not send these values this way. */
function objectionTo({ form, submitter }: Way, { document }: Shown, values: FormValues): string | undefined {
  if (submitter && isDisabled(submitter)) return 'Its button is disabled.'
  const controls = controlsOf(form, document)
  for (const [name, value] of Object.entries(values)) {
    const named = controls.filter((control) => isNamed(control, name))
    if (named.some(isEditable)) continue
    const names = new Set(controls.flatMap(({ attribs }) => attribs.name ?? []))
    if (named.length === 0) return `The form has no field "${name}". ${offer('fields', names)}`
    const fixed = named.filter((control) => control === submitter || (!isSubmitter(control) && !isDisabled(control)))
    if ([value].flat().every((each) => fixed.some(({ attribs }) => (attribs.value ?? '') === String(each)))) continue
    return `A visitor cannot set "${name}" to "${value}". To send what the page does not offer, use page.emit().`
  }
  return undefined
}

const settingOf = ({ form, submitter }: Way, name: string): string | undefined =>
  submitter?.attribs[`form${name}`] ?? form.attribs[name]

function targetOf(shown: Shown, way: Way): Pick<Submission, 'url' | 'method' | 'event' | 'formId'> {
  const action = new URL(settingOf(way, 'action') || shown.url, shown.url)
  const scripts = [way.submitter, way.form].flatMap((element) => Object.values(element?.attribs ?? {})).join(' ')
  const chosen = shown.javascript ? /\$fir\.submit\(\s*\{\s*event\s*:\s*['"]([^'"]+)/.exec(scripts)?.[1] : undefined
  const url = chosen ? eventUrl(action, chosen) : action
  if (!chosen && settingOf(way, 'method')?.toLowerCase() !== 'post') return { url, method: 'GET', event: undefined }
  const { event: named } = splitAction(url.search.slice(1))
  const formId = named === undefined && shown.javascript ? way.form.attribs.id : undefined
  const event = named ?? (url.pathname === shown.url.pathname ? shown.only : undefined) ?? formId
  return { url, method: 'POST', event: event && canonicalName(event), formId }
}

/** `event` is a name, or a whole address from `fir.action()`. */
export function eventUrl(base: URL, event: string): URL {
  const { page, own, event: named } = splitAction(base.search.slice(1))
  const action = event.startsWith('?') ? event.slice(1) : `event=${encodeURIComponent(event)}`
  return new URL(`?${[page, action, named === event && own].filter(Boolean).join('&')}`, base)
}

const crlf = (text: string): string => text.replace(/\r?\n|\r/g, '\r\n')

/** Such a form sends only the names of its files. */
const urlencoded = (entries: Entry[]): URLSearchParams =>
  new URLSearchParams(entries.map(([name, value]) => [name, crlf(typeof value === 'string' ? value : value.name)]))

export function bodyOf({ entries, multipart }: Submission): URLSearchParams | FormData {
  if (!multipart) return urlencoded(entries)
  const data = new FormData()
  for (const [name, value] of entries) data.append(name, value)
  return data
}

/** The entries that `$fir.emit` makes of a value. */
export function flatten(name: string, value: unknown): Entry[] {
  if (value === undefined || value === null) return []
  if (value instanceof Blob) return [[name, value as File]]
  if (typeof value !== 'object' || value instanceof Date)
    return [[name, value instanceof Date ? value.toISOString() : String(value)]]
  return Object.entries(value).flatMap(([part, inner]) =>
    flatten(`${name}[${Array.isArray(value) && typeof inner !== 'object' ? '' : part}]`, inner),
  )
}

function labelsOf(element: Element): string[] {
  const { 'aria-label': label, value, alt } = element.attribs
  const shown = element.name !== 'input' ? textOf(element) : typeOf(element) === 'image' ? alt : value
  return [label, shown].filter((text): text is string => !!text)
}

function isWithin(element: Element, { document }: Shown, within: string | undefined): boolean {
  return within === undefined || select(within, document).some((part) => lineage(element).includes(part))
}

const describe = ({ url }: Shown, within: string | undefined): string =>
  `The page at ${url.pathname}${within ? `, within ${within},` : ''}`

const offer = (kind: string, names: Set<string>): string =>
  names.size > 0 ? `Its ${kind} are: ${[...names].slice(0, 30).join(', ')}.` : 'It has none.'
