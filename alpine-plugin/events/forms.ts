// Turns a form, or a call of `emit`, into the request that a browser would have made.

import { splitAction } from '../../server/protocol/actions.ts'
import { canonicalName } from '../../server/protocol/names.ts'
import { navigate } from '../navigation/index.ts'
import { isConfirmed, page, pageUrl } from '../page.ts'
import { type Control, controlsIn, isChoice, isTouched, snapshot, touch } from '../patching/drafts.ts'
import { showPending } from './indicators.ts'
import { errorsShownIn, showErrors } from './messages.ts'
import { type Outcome, run, SKIPPED } from './run.ts'
import { toQuery } from './transport.ts'

export type Params = Record<string, unknown>

export interface SubmitOptions {
  event?: string
  params?: Params
}

type Submitter = HTMLButtonElement | HTMLInputElement

/** A submit event that `$fir.submit()` has yet to take up, as it does late under `.debounce`. */
const lastSubmit = new WeakMap<Element, SubmitEvent>()
/** Elements whose debounce timer, if one is running, began before their form was submitted. */
const overtaken = new WeakSet<Element>()
/** The target of a double click's second click, while that is being dispatched. */
let clickedTwice: Node | null = null

export const formOf = (element: Element): HTMLFormElement | null =>
  element instanceof HTMLFormElement ? element : ((element as Control).form ?? element.closest('form'))

export function watchSubmits(): void {
  addEventListener('submit', (event) => lastSubmit.set(event.target as Element, event), true)
  addEventListener('input', ({ target }) => lastSubmit.delete((target as Control).form as Element), true)
  addEventListener('reset', ({ target }) => showErrors(target as Element, {}), true)
  for (const type of ['click', 'dblclick', 'keydown'] as const) {
    addEventListener(
      type,
      ({ detail, target }) => {
        clickedTwice = type === 'click' && detail === 2 ? (target as Node) : null
      },
      true,
    )
  }
}

function overtake(form: Element): void {
  for (const element of [form, ...form.querySelectorAll('*')]) {
    for (const name of element.getAttributeNames()) {
      const type = /^(?:@|x-on:)(?!submit|fir:|click)([^.]+).*\.debounce/.exec(name)?.[1]
      if (!type) continue
      overtaken.add(element)
      // The `keyup` of the Enter that submitted is not a fresh start.
      element.addEventListener(type.replace('keyup', 'keydown'), () => overtaken.delete(element), { once: true })
    }
  }
}

/** Whether a call comes after its page was left or, from a timer, after a submit that has made it needless. */
const isTooLate = (element: Element): boolean =>
  page.departing || page.departed.has(element) || (!window.event && overtaken.has(element) && !lastSubmit.has(element))

function addParams(data: FormData, name: string, value: unknown): void {
  if (value === undefined || value === null) return
  if (value instanceof Blob) data.append(name, value)
  else if (value instanceof Date) data.append(name, value.toISOString())
  else if (typeof value !== 'object') data.append(name, String(value))
  else {
    for (const [part, inner] of Object.entries(value)) {
      addParams(data, `${name}[${Array.isArray(value) && typeof inner !== 'object' ? '' : part}]`, inner)
    }
  }
}

function withParams(data: FormData, params: Params = {}): FormData {
  for (const [name, value] of Object.entries(params)) {
    data.delete(name)
    addParams(data, name, value)
  }
  return data
}

function eventUrl(base: URL, event: string): URL {
  const { page: query, own, event: named } = splitAction(base.search.slice(1))
  const parts = [query, `event=${encodeURIComponent(event)}`, named === event && own]
  return new URL(`?${parts.filter(Boolean).join('&')}`, base)
}

/** Attributes, not properties: `form.action` is an input if the form has one of that name. */
const settingOf = (form: Element, submitter: Submitter | null | undefined, name: string): string | null =>
  submitter?.getAttribute(`form${name}`) ?? form.getAttribute(name)

function targetOf(form: HTMLFormElement, submitter: Submitter | null | undefined, chosen?: string) {
  const written = settingOf(form, submitter, 'action')
  const action = new URL(written || location.href, document.baseURI)
  const url = chosen ? eventUrl(action, chosen) : action
  const named = splitAction(url.search.slice(1)).event
  const formId = named === undefined ? (form.getAttribute('id') ?? undefined) : undefined
  const only = url.pathname === page.path ? page.config.only : undefined
  const method = chosen
    ? 'post'
    : (settingOf(form, submitter, 'method')?.toLowerCase() ?? (written && named ? 'post' : 'get'))
  return { url, method, formId, event: canonicalName(named ?? only ?? formId ?? '') }
}

/** Whether the form leads somewhere that only the browser can go. */
export function staysNative(form: HTMLFormElement, submitter: Submitter | null | undefined): boolean {
  const { url, method } = targetOf(form, submitter)
  return (
    url.origin !== location.origin ||
    method === 'dialog' ||
    !['', '_self'].includes(settingOf(form, submitter, 'target') ?? '')
  )
}

export async function submit(element: Element, { event, params }: SubmitOptions = {}): Promise<Outcome> {
  const form = formOf(element)
  if (!form) throw new Error('$fir.submit() needs a form. To send an event from elsewhere, use $fir.emit(event).')
  if (isTooLate(element)) return SKIPPED
  const trigger = window.event
  const native = (trigger ? trigger.type === 'submit' : element === form) && lastSubmit.get(form)
  const clicked = trigger?.type === 'click'
  lastSubmit.delete(form)
  const submitter = native
    ? (native.submitter as Submitter | null)
    : (element as Submitter).type === 'submit'
      ? (element as Submitter)
      : null
  if (native || (submitter && clicked)) trigger?.preventDefault()
  if (!native && settingOf(form, submitter, 'novalidate') === null && !form.reportValidity()) return SKIPPED
  overtake(form)
  if (staysNative(form, submitter)) {
    if (!isConfirmed(submitter, form)) return SKIPPED
    // `form.submit()` would forget the button. A form takes no new submit event until this one is over.
    setTimeout(() => {
      addEventListener('submit', (again) => again.stopPropagation(), { capture: true, once: true })
      form.requestSubmit(submitter)
    })
    return SKIPPED
  }

  const { method, ...target } = targetOf(form, submitter, event)
  const data = new FormData(form, submitter)
  if (settingOf(form, submitter, 'enctype') !== 'multipart/form-data' || method !== 'post') {
    // Such a form sends only the names of its files.
    const entries = [...data]
    for (const [name] of entries) data.delete(name)
    for (const [name, value] of entries) data.append(name, typeof value === 'string' ? value : value.name)
  }
  withParams(data, params)
  // A script submits by no button, but one may have a label for the wait.
  const button = submitter ?? (element.matches('button') ? element : form.querySelector('[fir-disable-with]'))
  const sources = button ? [button, form] : [form]
  if (method !== 'post') {
    if (!isConfirmed(...sources)) return SKIPPED
    target.url.search = toQuery(data)
    await navigate(target.url.href, { source: form, replace: !native }).finally(showPending(sources))
    return { ...SKIPPED, ok: true }
  }
  return run({
    ...target,
    kind: 'submit',
    data,
    form,
    sources,
    sent: snapshot(controlsIn(form)),
    focused: native || clicked ? document.activeElement : null,
    repeated: !!button?.contains(clickedTwice),
  })
}

export async function emit(element: Element, event: string, params?: Params): Promise<Outcome> {
  if (!event || typeof event !== 'string') throw new Error("$fir.emit() needs an event's name, as in $fir.emit('add').")
  if (isTooLate(element)) return SKIPPED
  const data = withParams(new FormData(), params)
  const control = element as Control & { checked?: boolean }
  const unticked = /^(checkbox|radio)$/.test(control.type) && !control.checked
  if (!params && element.matches('[name]:is(input,select,textarea,button)') && !unticked) {
    const values =
      control instanceof HTMLSelectElement ? [...control.selectedOptions].map(({ value }) => value) : [control.value]
    for (const value of values) data.append(control.name, value)
  }
  const values = [...data.values()]
  const sent = controlsIn(element).filter((own) => (own === element && isChoice(own)) || values.includes(own.value))
  // `fir.action()` gives a whole address, with signed values.
  const base = new URL(pageUrl(), location.href)
  const named = event.startsWith('?') ? splitAction(event.slice(1)).event : undefined
  const url = named
    ? new URL(`?${[page.config.query, event.slice(1)].filter(Boolean).join('&')}`, base)
    : eventUrl(base, event)
  return run({
    kind: 'emit',
    event: canonicalName(named ?? event),
    url,
    data,
    sources: [element],
    sent: snapshot(sent),
    repeated: element.contains(clickedTwice),
  })
}

export async function validate(element: Element): Promise<Outcome> {
  const form = formOf(element)
  if (!form) throw new Error('$fir.validate() needs a form.')
  if (isTooLate(element)) return SKIPPED
  // A field that was entered and left empty counts as touched.
  if (/^(blur|focusout)$/.test(window.event?.type ?? '')) touch(window.event?.target as Control)
  const submitter = form.querySelector<Submitter>('button:not([type]),[type=submit]')
  const { method: _method, ...target } = targetOf(form, submitter)
  const data = new FormData(form)
  for (const [name, value] of [...data]) if (typeof value !== 'string') data.delete(name)
  const touched = controlsIn(form).flatMap((control) => (control.name && isTouched(control) ? [control.name] : []))
  const fields = [...new Set([...touched, ...Object.keys(errorsShownIn(form))])]
  return run({ ...target, kind: 'validate', fields, data, form, sources: [form], sent: new Map() })
}
