import type { DirectiveCallback } from 'alpinejs'
import { blockForId, canonicalName, parseListener, type State } from '../server/protocol/names.ts'
import type { Blocks } from '../server/protocol/wire.ts'
import { addTo, keyOf } from './keys.ts'
import { createMagic } from './magic.ts'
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
  /** The form that an error is about. */
  form?: HTMLFormElement | undefined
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
  let evaluate: ((done: () => void, extras: object) => void) | undefined

  for (const { event, state } of name.triggers) {
    const type = (name.short ? `fir:${event}` : `fir:${event}:${state}${name.block ? `::${name.block}` : ''}`).replace(
      /[^\w:-]/g,
      '_',
    )
    const byKey = index.get(`${event}:${state}`) ?? new Map()
    index.set(`${event}:${state}`, byKey)
    const forget = addTo(byKey, key, { element, block: name.block, short: name.short, type })
    const run = ($event: Event) => {
      const heard = deliveries.get($event)
      // It was meant for a `.window` listener on the same element.
      if (heard && key !== ANY && heard.key !== key) return
      // A listener that is spent must not seem to cover its event.
      if (modifiers.includes('once')) forget()
      evaluate ??= evaluateLater(expression || '0')
      // This `$fir` knows its update, also in a second statement, a timer or after an `await`.
      evaluate(() => {}, { scope: { $event, $fir: createMagic(element, heard) }, params: [$event] })
    }
    cleanup(forget)
    cleanup(page.alpine.bind(element, { [[`x-on:${type}`, ...modifiers].join('.')]: run }) as unknown as () => void)
  }
}

/** Whether `other` is the same form as `form`, in another row. */
export const isSibling = (other: Element | null, form: Element | undefined): boolean =>
  !!other && !!form?.isConnected && other !== form && other.getAttribute('action') === form.getAttribute('action')

const idOf = (element: Element): string => canonicalName(element.getAttribute('id') ?? '')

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
  // The row's own come first: inserting it elsewhere before it is removed here would only morph it in place.
  const listeners = [...((key !== undefined && byKey?.get(key)) || []), ...(byKey?.get(ANY) ?? [])]
  const ids = listeners.map(({ element }) => idOf(element))
  for (const { element, type, short, block: named } of listeners) {
    const id = idOf(element)
    const block = short ? blockForId(id, (name) => Object.hasOwn(blocks, name)) : named
    if (block === undefined ? delivery.blocksOnly : !Object.hasOwn(blocks, block)) continue
    if (block !== undefined && isSibling(element.closest('form'), delivery.form)) continue
    if (!element.isConnected || told.get(element)?.includes(type)) continue
    told.set(element, [...(told.get(element) ?? []), type])
    handled ||= block === undefined

    const html = block === undefined ? undefined : blocks[block]
    // `row-7` hears what happens to row 8, but is not the place for it. `row-list` is.
    const suffix = canonicalName(`-${key}`)
    const otherRow =
      short &&
      key !== undefined &&
      block !== id &&
      !id.endsWith(suffix) &&
      (/-[^-]*\d/.test(id) || ids.includes(block + suffix))
    const domEvent = new CustomEvent(type, { cancelable: true, detail: { ...detail, html } })
    deliveries.set(domEvent, { ...delivery, html, stale: delivery.stale || otherRow })
    element.dispatchEvent(domEvent)
  }
  if (!delivery.blocksOnly) window.dispatchEvent(new CustomEvent(`fir:${event}:${state}`, { detail }))
  return handled
}
