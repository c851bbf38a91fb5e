import type { Alpine, DirectiveCallback } from 'alpinejs'
import { isOtherRow, type Listening, leavesGap } from '../../server/protocol/effect.ts'
import { blockForId, canonicalName, parseListener, removesSomething, type State } from '../../server/protocol/names.ts'
import type { Blocks } from '../../server/protocol/wire.ts'
import { addTo, keyOf } from '../page/keys.ts'
import { plain } from '../page/members.ts'
import type { Page } from '../page/page.ts'
import { Part } from '../page/part.ts'
import type { Block } from '../patching/patcher.ts'

/** What `$event.detail` holds. */
export interface Detail {
  html: string | undefined
  key: string | undefined
  /** This page sent the event. */
  own: boolean
  errors: Record<string, string>
  state: unknown
}

export interface Delivery extends Partial<Omit<Detail, 'html'>>, Omit<Block, 'html'> {
  blocks?: Blocks | undefined
  /** The blocks that stand under a false `if`. */
  hidden?: string[] | undefined
  /** Only listeners that name a block hear it. */
  blocksOnly?: boolean
  /** Resets a form, but for what was typed since it was sent. */
  reset?: (form: HTMLFormElement) => void
  /** The form that an error is about. */
  form?: HTMLFormElement | undefined
}

export type Heard = Delivery & Block

interface Listener {
  element: Element
  block: string | undefined
  short: boolean
  /** It is there to show a block. */
  wantsBlock: boolean
  patches: boolean
  /** The DOM event that Alpine listens for. */
  type: string
}

interface Needs {
  page: Page
  alpine: Alpine
  onPatched(event: string): void
  /** The `$fir` of a listener that is handling an update. */
  magicFor(element: Element, heard: Heard | undefined): unknown
}

const ANY = '\0'

/** Whether `other` is the same form as `form`, in another row. */
export const isSibling = (other: Element | null, form: Element | undefined): boolean =>
  !!other &&
  !!form?.isConnected &&
  other !== form &&
  plain(other).getAttribute('action') === plain(form).getAttribute('action')

const idOf = (element: Element): string => canonicalName(plain(element).getAttribute('id') ?? '')

/**
 * A copy, since a patch may add listeners, which must not get the update that made them.
 * The row's own come first: inserting it elsewhere before it is removed here would only patch it in place.
 */
const hearing = (byKey: Map<string, Set<Listener>> | undefined, key: string | undefined): Listener[] => [
  ...((key !== undefined && byKey?.get(key)) || []),
  ...(byKey?.get(ANY) ?? []),
]

/** The page's `@fir:` attributes. They are indexed, so that an update costs the same in any size of page. */
export class Listeners extends Part {
  readonly #needs: Needs
  /** By `event:state`, then by key. Listeners that hear every key are under `ANY`. */
  readonly #index = new Map<string, Map<string, Set<Listener>>>()
  /** The same, of the `ok` listeners that change the page. One that only closes a dialog is not among them. */
  readonly #patching = new Map<string, Map<string, Set<Listener>>>()
  readonly #deliveries = new WeakMap<Event, Heard>()

  constructor(needs: Needs) {
    super()
    this.#needs = needs
  }

  /** Stands in for `x-on`, and hands the modifiers back to it. */
  readonly directive: DirectiveCallback = (element, { original, expression }, { evaluateLater, cleanup }) => {
    const { alpine, magicFor } = this.#needs
    const name = parseListener(original)
    if (!name) return
    const everywhere = name.modifiers.some((modifier) => /^(window|document)$/.test(modifier))
    const modifiers = name.modifiers.filter((modifier) => !/^(window|document|camel|dot|capture)$/.test(modifier))
    const key = everywhere ? ANY : (keyOf(element) ?? ANY)
    const removes = removesSomething(expression)
    const wantsBlock = name.short ? !removes && /\$(fir|event)\b/.test(expression) : name.block !== undefined
    let evaluate: ((done: () => void, extras: object) => void) | undefined

    for (const { event, state } of name.triggers) {
      const written = name.short ? `fir:${event}` : `fir:${event}:${state}${name.block ? `::${name.block}` : ''}`
      const type = written.replace(/[^\w:-]/g, '_')
      const listener = {
        element,
        block: name.block,
        short: name.short,
        wantsBlock,
        patches: wantsBlock || removes,
        type,
      }
      const indexes = state === 'ok' && listener.patches ? [this.#index, this.#patching] : [this.#index]
      const entries = indexes.map((index) => {
        const byKey = index.get(`${event}:${state}`) ?? new Map()
        index.set(`${event}:${state}`, byKey)
        return addTo(byKey, key, listener)
      })
      const forget = () => {
        for (const remove of entries) remove()
      }
      const run = ($event: Event) => {
        const heard = this.#deliveries.get($event)
        // It was meant for a `.window` listener on the same element.
        if (heard && key !== ANY && heard.key !== key) return
        // A listener that is spent must not seem to cover its event.
        if (modifiers.includes('once')) forget()
        evaluate ??= evaluateLater(expression || '0')
        // This `$fir` knows its update, also in a second statement, a timer or after an `await`.
        evaluate(() => {}, { scope: { $event, $fir: magicFor(element, heard) }, params: [$event] })
      }
      cleanup(forget)
      cleanup(alpine.bind(element, { [[`x-on:${type}`, ...modifiers].join('.')]: run }) as unknown as () => void)
    }
  }

  /** For `ok`, only those that change the page count. */
  listening(event: string, state: State): Listening {
    const byKey = (state === 'ok' ? this.#patching : this.#index).get(`${event}:${state}`)
    if (!byKey?.size) return 'none'
    return byKey.size > (byKey.has(ANY) ? 1 : 0) ? 'keyed' : 'unkeyed'
  }

  /** Tells the `ok` listeners. Returns whether they leave something that only a refresh can show. */
  deliverOk(event: string, delivery: Delivery, alwaysLive = false): boolean {
    const { key, blocks = {}, hidden = [] } = delivery
    const live = () => alwaysLive || this.#needs.page.hasLivePart
    const isKnown = (name: string) => Object.hasOwn(blocks, name) || hidden.includes(name)
    // The server does not see a listener that a script added, or whose name was computed.
    const isUnserved = ({ wantsBlock, block, element }: Listener) =>
      wantsBlock && (block === undefined ? !blockForId(idOf(element), isKnown) && live() : !isKnown(block))
    const gap =
      leavesGap(this.listening(event, 'ok'), key, live) ||
      hearing(this.#patching.get(`${event}:ok`), key).some(isUnserved)
    this.deliver(event, 'ok', delivery)
    return gap
  }

  /** Returns whether a listener with no block heard it. */
  deliver(event: string, state: State, delivery: Delivery): boolean {
    if (!this.running) return false
    const { blocks = {}, key, own = false, errors = {} } = delivery
    const detail = { html: undefined, key, own, errors, state: delivery.state }
    const told = new Map<Element, string[]>()
    let handled = false
    const listeners = hearing(this.#index.get(`${event}:${state}`), key)
    const ids = listeners.map(({ element }) => idOf(element))
    for (const { element, type, short, block: named, patches } of listeners) {
      const id = idOf(element)
      const block = short ? blockForId(id, (name) => Object.hasOwn(blocks, name)) : named
      if (block === undefined ? delivery.blocksOnly : !Object.hasOwn(blocks, block)) continue
      if (block !== undefined && isSibling(plain(element).closest('form'), delivery.form)) continue
      if (!element.isConnected || told.get(element)?.includes(type)) continue
      told.set(element, [...(told.get(element) ?? []), type])
      handled ||= block === undefined

      const html = block === undefined ? undefined : blocks[block]
      const otherRow = short && key !== undefined && isOtherRow({ id, block, ids, suffix: canonicalName(`-${key}`) })
      const domEvent = new CustomEvent(type, { cancelable: true, detail: { ...detail, html } })
      this.#deliveries.set(domEvent, { ...delivery, html, stale: delivery.stale || otherRow })
      plain(element).dispatchEvent(domEvent)
      if (state === 'ok' && patches && !delivery.stale) this.#needs.onPatched(event)
    }
    if (!delivery.blocksOnly) window.dispatchEvent(new CustomEvent(`fir:${event}:${state}`, { detail }))
    return handled
  }
}
