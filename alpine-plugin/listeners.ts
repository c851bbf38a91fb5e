import type { DirectiveCallback } from 'alpinejs'
import { blockForId, canonicalName, parseListener, type State } from '../server/protocol/names.ts'
import type { Blocks } from '../server/protocol/wire.ts'
import { addTo, keyOf } from './keys.ts'
import { page } from './page.ts'
import type { Policy } from './patching/drafts.ts'

/** What `$event.detail` holds. */
export interface Detail {
  html: string | undefined
  key: string | undefined
  /** This page sent the event. */
  own: boolean
  errors: Record<string, string>
  state: unknown
}

export interface Delivery extends Partial<Omit<Detail, 'html'>> {
  blocks?: Blocks | undefined
  /** Only listeners that name a block hear it. */
  blocksOnly?: boolean
  /** The page already shows this, so listeners run but patch nothing. */
  stale?: boolean
  policy?: Policy
  /** Resets a form, but for what was typed since it was sent. */
  reset?: (form: HTMLFormElement) => void
}

export type Heard = Delivery & { html: string | undefined }

interface Listener {
  element: Element
  block: string | undefined
  short: boolean
  /** The DOM event that Alpine listens for. */
  type: string
}

/** By `event:state`, then by key. Listeners that hear every key are under `ANY`. */
const index = new Map<string, Map<string, Set<Listener>>>()
const ANY = '\0'

const deliveries = new WeakMap<Event, Heard>()
const lastHeard = new WeakMap<Element, Heard>()

/**
 * Stands in for `x-on` on `@fir:` attributes. It indexes the listener, so that an update costs the same in any size of
 * page, and hands the modifiers back to `x-on`.
 */
export const listenerDirective: DirectiveCallback = (element, { original, expression }, { evaluateLater, cleanup }) => {
  const name = parseListener(original)
  if (!name) return
  const everywhere = name.modifiers.some((modifier) => /^(window|document)$/.test(modifier))
  const modifiers = name.modifiers.filter((modifier) => !/^(window|document|camel|dot|capture)$/.test(modifier))
  const key = everywhere ? ANY : (keyOf(element) ?? ANY)
  let evaluate: ReturnType<typeof evaluateLater> | undefined
  const run = (event: Event) => {
    const heard = deliveries.get(event)
    if (event.target !== element || !expression) return
    if (heard) lastHeard.set(element, heard)
    evaluate ??= evaluateLater(expression)
    ;(evaluate as (done: () => void, extras: object) => void)(() => {}, { scope: { $event: event }, params: [event] })
  }

  for (const { event, state } of name.triggers) {
    const type = (name.short ? `fir:${event}` : `fir:${event}:${state}${name.block ? `::${name.block}` : ''}`).replace(
      /[^\w:-]/g,
      '_',
    )
    const byKey = index.get(`${event}:${state}`) ?? new Map()
    index.set(`${event}:${state}`, byKey)
    cleanup(addTo(byKey, key, { element, block: name.block, short: name.short, type }))
    cleanup(page.alpine.bind(element, { [[`x-on:${type}`, ...modifiers].join('.')]: run }) as unknown as () => void)
  }
}

/** The update that this element's listener is handling. It outlasts `.debounce` and `await`, but a click has none. */
export function heardBy(element: Element): Heard | undefined {
  const { event } = window
  return event?.target instanceof Node ? deliveries.get(event) : lastHeard.get(element)
}

export const hasListeners = (event: string, state: State): boolean => !!index.get(`${event}:${state}`)?.size

export function hasKeyedListeners(event: string): boolean {
  const byKey = index.get(`${event}:ok`)
  return !!byKey && byKey.size > (byKey.has(ANY) ? 1 : 0)
}

/** Returns whether a listener with no block heard it. */
export function deliver(event: string, state: State, delivery: Delivery): boolean {
  const { blocks = {}, key, own = false, errors = {} } = delivery
  const byKey = index.get(`${event}:${state}`)
  const detail = { html: undefined, key, own, errors, state: delivery.state }
  const told = new Map<Element, string[]>()
  let handled = false
  // A copy, since a patch may add listeners, which must not get the update that made them.
  for (const { element, type, short, block: named } of [
    ...(byKey?.get(ANY) ?? []),
    ...((key !== undefined && byKey?.get(key)) || []),
  ]) {
    const id = canonicalName(element.getAttribute('id') ?? '')
    const block = short ? blockForId(id, (name) => Object.hasOwn(blocks, name)) : named
    if (block === undefined ? delivery.blocksOnly : !Object.hasOwn(blocks, block)) continue
    if (!element.isConnected || told.get(element)?.includes(type)) continue
    told.set(element, [...(told.get(element) ?? []), type])
    handled ||= block === undefined

    const html = block === undefined ? undefined : blocks[block]
    // `row-7` hears what happens to row 8, but is not the place for it.
    const otherRow =
      short && block !== undefined && block !== id && key !== undefined && id !== canonicalName(`${block}-${key}`)
    const domEvent = new CustomEvent(type, { cancelable: true, detail: { ...detail, html } })
    deliveries.set(domEvent, { ...delivery, html, stale: delivery.stale || otherRow })
    element.dispatchEvent(domEvent)
  }
  if (!delivery.blocksOnly) window.dispatchEvent(new CustomEvent(`fir:${event}:${state}`, { detail }))
  return handled
}
