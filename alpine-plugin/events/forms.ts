import { splitAction } from '../../server/protocol/actions.ts'
import { canonicalName } from '../../server/protocol/names.ts'
import type { Indicators } from '../feedback/indicators.ts'
import type { Messages } from '../feedback/messages.ts'
import {
  type Control,
  controlsIn,
  fieldsIn,
  formOf,
  isBox,
  isChoice,
  isCustomField,
  nameOf,
  snapshot,
} from '../fields/controls.ts'
import type { Drafts } from '../fields/drafts.ts'
import type { Navigation } from '../navigation/navigation.ts'
import { isConfirmed, isLive } from '../page/markup.ts'
import { plain } from '../page/members.ts'
import type { Page } from '../page/page.ts'
import { Part } from '../page/part.ts'
import type { Debounces } from './debounces.ts'
import { type Outcome, skipped } from './event.ts'
import type { Events } from './events.ts'
import { dataOf, MULTIPART, type Params, type Submitter, toQuery, withFileNames, withParams } from './form-data.ts'
import { eventUrl, opensNothingHere, settingOf, staysNative, targetOf } from './target.ts'

interface Needs {
  page: Page
  events: Pick<Events, 'run'>
  debounces: Pick<Debounces, 'overtake'>
  drafts: Pick<Drafts, 'add' | 'has'>
  messages: Pick<Messages, 'errorsIn'>
  indicators: Pick<Indicators, 'showPending'>
  navigation: Pick<Navigation, 'navigate' | 'giveWay'>
}

export interface SubmitOptions {
  event?: string
  params?: Params
}

/** The event in the page whose listener is running. A timer or an `await` may resume within any other, such as a message. */
const currentEvent = (): Event | undefined => (window.event?.target instanceof Node ? window.event : undefined)

/** Turns a form, or a call of `emit`, into the request that a browser would have made. */
export class Forms extends Part {
  readonly #needs: Needs
  /** A submit event that `$fir.submit()` has yet to take up, as it does late under `.debounce`. */
  readonly #lastSubmit = new WeakMap<Element, SubmitEvent>()
  /** The target of a double click's second click, while that is being dispatched. */
  #clickedTwice: Node | null = null

  constructor(needs: Needs) {
    super()
    this.#needs = needs
  }

  override start(): void {
    super.start()
    this.listen('submit', (event) => this.#lastSubmit.set(event.target as Element, event), true)
    this.listen(
      'input',
      ({ target }) => this.#lastSubmit.delete((target instanceof Element && formOf(target)) as Element),
      true,
    )
    const noteClick = ({ type, detail, target }: UIEvent) => {
      this.#clickedTwice = type === 'click' && detail === 2 ? (target as Node) : null
    }
    for (const type of ['click', 'dblclick', 'keydown'] as const) this.listen(type, noteClick, true)
    // Not in the capture phase, so that the page's own listeners come first and can call `preventDefault()`.
    this.listen('submit', (event) => event.defaultPrevented || this.#onSubmit(event))
  }

  async submit(element: Element, { event, params }: SubmitOptions = {}): Promise<Outcome> {
    const { page, events, debounces, indicators, navigation } = this.#needs
    const form = formOf(element)
    if (!form) throw new Error('$fir.submit() needs a form. To send an event from elsewhere, use $fir.emit(event).')
    if (this.#hasLeft(element)) return skipped()
    const { native, clicked, submitter } = this.#takeTrigger(element, form)
    if (!native && settingOf(form, submitter, 'novalidate') === null && !plain(form).reportValidity()) return skipped()
    debounces.overtake(form)
    if (staysNative(page, form, submitter)) {
      if (isConfirmed(submitter, form)) submitNatively(form, submitter)
      return skipped()
    }

    const { method, ...target } = targetOf(page, form, submitter, event)
    const enctype = settingOf(form, submitter, 'enctype')?.toLowerCase()
    const sendsFiles = method === 'post' && enctype === MULTIPART
    const fields = dataOf(form, submitter)
    const data = withParams(sendsFiles ? fields : withFileNames(fields), params)
    // A script submits by no button, but one may have a label for the wait.
    const button =
      submitter ?? (plain(element).matches('button') ? element : plain(form).querySelector('[fir-disable-with]'))
    const sources = button ? [button, form] : [form]
    if (method !== 'post') {
      if (!isConfirmed(...sources)) return skipped()
      target.url.search = toQuery(data)
      await navigation
        .navigate(target.url.href, { source: form, replace: !native })
        .finally(indicators.showPending(sources))
      return { ...skipped(), ok: true }
    }
    return events.run({
      ...target,
      kind: 'submit',
      data,
      enctype,
      form,
      sources,
      sent: snapshot(fieldsIn(form)),
      focused: native || clicked ? document.activeElement : null,
      repeated: !!plain(button)?.contains(this.#clickedTwice),
    })
  }

  async emit(element: Element, event: string, params?: Params): Promise<Outcome> {
    const { page, events } = this.#needs
    if (!event || typeof event !== 'string')
      throw new Error("$fir.emit() needs an event's name, as in $fir.emit('add').")
    if (this.#hasLeft(element)) return skipped()
    const data = params ? withParams(new FormData(), params) : ownValue(element)
    const values = [...data.values()]
    const sent = controlsIn(element).filter(
      (own) => (own === element && (isChoice(own) || isCustomField(own))) || values.includes(own.value),
    )
    // `fir.action()` gives a whole address, with signed values.
    const base = new URL(page.url, location.href)
    const named = event.startsWith('?') ? splitAction(event.slice(1)).event : undefined
    const url = named
      ? new URL(`?${[page.config.query, event.slice(1)].filter(Boolean).join('&')}`, base)
      : eventUrl(base, event)
    return events.run({
      kind: 'emit',
      event: canonicalName(named ?? event),
      url,
      data,
      sources: [element],
      sent: snapshot(sent),
      repeated: plain(element).contains(this.#clickedTwice),
    })
  }

  async validate(element: Element): Promise<Outcome> {
    const { page, events, drafts, messages } = this.#needs
    const form = formOf(element)
    if (!form) throw new Error('$fir.validate() needs a form.')
    if (this.#hasLeft(element)) return skipped()
    // A field that was entered and left empty counts as touched.
    const trigger = currentEvent()
    if (trigger && /^(blur|focusout)$/.test(trigger.type)) drafts.add(trigger.target as Control)
    const submitter = plain(form).querySelector<Submitter>('button:not([type]),[type=submit]')
    const { method: _method, ...target } = targetOf(page, form, submitter)
    const data = new FormData(form)
    for (const [name, value] of [...data]) if (typeof value !== 'string') data.delete(name)
    const touched = controlsIn(form)
      .filter((control) => nameOf(control) && drafts.has(control))
      .map(nameOf)
    const fields = [...new Set([...touched, ...Object.keys(messages.errorsIn(form))])]
    return events.run({ ...target, kind: 'validate', fields, data, form, sources: [form], sent: new Map() })
  }

  /** Under `x-fir`, a form goes live with no attribute of its own. */
  #onSubmit(event: SubmitEvent): void {
    const { page, navigation } = this.#needs
    const form = event.target as HTMLFormElement
    const submitter = event.submitter as Submitter | null
    if (isLive(form) && !submitter?.matches('[x-fir=off]') && !staysNative(page, form, submitter))
      void this.submit(form)
    else if (!isConfirmed(submitter, form)) event.preventDefault()
    else if (!opensNothingHere(form, submitter)) navigation.giveWay()
  }

  /** Whether a call comes after its page was left. The next page's route would take the event for its own. */
  #hasLeft(element: Element): boolean {
    return this.#needs.page.departing || this.#needs.page.departed.has(element)
  }

  /** Finds what led to a call of `submit`, and keeps the browser from sending the form too. */
  #takeTrigger(element: Element, form: HTMLFormElement) {
    const trigger = currentEvent()
    const native = (trigger ? trigger.type === 'submit' : element === form) && this.#lastSubmit.get(form)
    const clicked = trigger?.type === 'click'
    this.#lastSubmit.delete(form)
    const own = (element as Submitter).type === 'submit' ? element : null
    const submitter = (native ? native.submitter : own) as Submitter | null
    if (native || (submitter && clicked)) trigger?.preventDefault()
    return { native: !!native, clicked, submitter }
  }
}

/** A named field or button sends its own value. */
function ownValue(element: Element): FormData {
  const data = new FormData()
  const control = element as Control
  if (!plain(element).matches('[name]:is(input,select,textarea,button)') && !isCustomField(element)) return data
  if (isBox(control) && !control.checked) return data
  const chosen = control instanceof HTMLSelectElement ? [...control.selectedOptions] : [control]
  // A custom element's value may be a list, or known only to its form.
  const form = control.value === undefined && formOf(element)
  const values = form ? new FormData(form).getAll(nameOf(control)) : chosen.flatMap(({ value }) => value ?? [])
  for (const value of values) data.append(nameOf(control), value)
  return data
}

/** `form.submit()` would forget the button. A form takes no new submit event until the present one is over. */
function submitNatively(form: HTMLFormElement, submitter: Submitter | null): void {
  setTimeout(() => {
    addEventListener('submit', (again) => again.stopPropagation(), { capture: true, once: true })
    plain(form).requestSubmit(submitter)
  })
}
