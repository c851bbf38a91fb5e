import { type Document, type Element, isTag } from 'domhandler'
import { withPageQuery } from '../protocol/actions.ts'
import { isOtherRow, type Listening, leavesGap, mayBeEmpty } from '../protocol/effect.ts'
import { blockForId, canonicalName, parseListener, removesSomething, type State } from '../protocol/names.ts'
import type { Blocks, PageConfig } from '../protocol/wire.ts'
import { stepsOf } from './expressions.ts'
import { has, hasLivePart, inherited, isConnected, lineage, select } from './markup.ts'
import { type Action, PATCHES } from './patches.ts'

export interface Delivery {
  key?: string | undefined
  blocks?: Blocks | undefined
  /** The blocks that stand under a false `if`. */
  hidden?: string[] | undefined
  /** The page shows it already, so listeners patch nothing. */
  stale?: boolean
  /** Only listeners that name a block hear it. */
  blocksOnly?: boolean
  /** The form that an error is about. */
  form?: Element | undefined
}

interface Listener {
  element: Element
  attribute: string
  expression: string
  modifiers: string[]
  block: string | undefined
  short: boolean
  /** Absent if it hears every key. */
  key: string | undefined
  wantsBlock: boolean
  patches: boolean
}

interface Needs {
  document: Document
  config(): PageConfig | undefined
  /** A browser would now take a new render. */
  onGap(): void
  /** Only a browser can tell what this listener does. */
  onUnread(listener: string): void
}

const idOf = ({ attribs }: Element): string => canonicalName(attribs.id ?? '')

const parentOf = (element: Element | undefined): Element | undefined => element && lineage(element)[1]

function isStartedByAlpine(element: Element): boolean {
  const isUnder = (attribute: string) => inherited(element, attribute) !== undefined
  return ['x-data', 'x-init', 'x-fir'].some(isUnder) && !isUnder('x-ignore')
}

/** Whether the element is in the same form as `form`, in another row. */
function isInSibling(element: Element, form: Element | undefined): boolean {
  const own = lineage(element).find(({ name }) => name === 'form')
  return !!own && !!form && isConnected(form) && own !== form && own.attribs.action === form.attribs.action
}

/** The row's own come first. */
const hearing = (listeners: Listener[], key: string | undefined): Listener[] => [
  ...listeners.filter((listener) => key !== undefined && listener.key === key),
  ...listeners.filter((listener) => listener.key === undefined),
]

/** A page's `@fir:` attributes, which do here what they do in a browser. */
export class Listeners {
  readonly #needs: Needs
  /** The `.once` attributes that have run. */
  readonly #spent = new WeakMap<Element, string[]>()

  constructor(needs: Needs) {
    this.#needs = needs
  }

  hears(event: string, state: State): boolean {
    return this.#find(event, state).length > 0
  }

  /** Tells the `ok` listeners. Returns whether they leave something that only a new render can show. */
  deliverOk(event: string, delivery: Delivery, alwaysLive = false): boolean {
    const { key, blocks = {}, hidden = [] } = delivery
    const live = () => alwaysLive || hasLivePart(this.#needs.document)
    const isKnown = (name: string) => Object.hasOwn(blocks, name) || hidden.includes(name)
    const isUnserved = ({ wantsBlock, block, element }: Listener) =>
      wantsBlock && (block === undefined ? !blockForId(idOf(element), isKnown) && live() : !isKnown(block))
    const patching = this.#find(event, 'ok').filter(({ patches }) => patches)
    const keyed = patching.some((listener) => listener.key !== undefined)
    const listening: Listening = patching.length === 0 ? 'none' : keyed ? 'keyed' : 'unkeyed'
    const gap = leavesGap(listening, key, live) || hearing(patching, key).some(isUnserved)
    this.deliver(event, 'ok', delivery)
    return gap
  }

  deliver(event: string, state: State, { key, blocks = {}, stale, blocksOnly, form }: Delivery): void {
    const listeners = hearing(this.#find(event, state), key)
    const ids = listeners.map(({ element }) => idOf(element))
    for (const listener of listeners) {
      const { element, attribute, modifiers, short } = listener
      const id = idOf(element)
      const block = short ? blockForId(id, (name) => Object.hasOwn(blocks, name)) : listener.block
      if (block === undefined ? blocksOnly : !Object.hasOwn(blocks, block) || isInSibling(element, form)) continue
      if (!isConnected(element)) continue
      if (modifiers.includes('once')) this.#spent.set(element, [...(this.#spent.get(element) ?? []), attribute])
      const otherRow = short && key !== undefined && isOtherRow({ id, block, ids, suffix: canonicalName(`-${key}`) })
      if (!stale && !otherRow) this.#run(listener, block === undefined ? undefined : blocks[block])
    }
  }

  #find(event: string, state: State): Listener[] {
    return select('*', this.#needs.document).flatMap((element) =>
      Object.entries(element.attribs).flatMap(([attribute, expression]) => {
        const name = parseListener(attribute)
        if (!name?.triggers.some((trigger) => trigger.event === event && trigger.state === state)) return []
        if (!isStartedByAlpine(element) || this.#spent.get(element)?.includes(attribute)) return []
        const { block, short, modifiers } = name
        const everywhere = modifiers.includes('window') || modifiers.includes('document')
        const key = everywhere ? undefined : inherited(element, 'fir-key')
        const removes = removesSomething(expression)
        const wantsBlock = short ? !removes && /\$(fir|event)\b/.test(expression) : block !== undefined
        const patches = wantsBlock || removes
        return { element, attribute, expression, modifiers, block, short, key, wantsBlock, patches }
      }),
    )
  }

  #run({ element, attribute, expression, modifiers, wantsBlock, patches }: Listener, html: string | undefined): void {
    // These drop some updates, and only the clock says which.
    const isTimed = modifiers.includes('debounce') || modifiers.includes('throttle')
    const steps = patches && isTimed ? undefined : stepsOf(expression, wantsBlock)
    if (!steps) return this.#needs.onUnread(`${attribute}="${expression}"`)
    for (const step of steps) {
      if (step === 'refresh') this.#needs.onGap()
      else if (step !== 'reset') this.#act(step, element, html)
    }
  }

  #act(action: Action, element: Element, html: string | undefined): void {
    const { document, config, onGap } = this.#needs
    const removes = action.startsWith('remove')
    const changed = /^(replace|appendEl|prependEl)/.test(action) ? element : parentOf(element)
    if (!isConnected(element) || (changed && inherited(changed, 'fir-ignore') !== undefined)) return
    if (html === undefined && !removes) return
    const [list, row] = action === 'removeParentEl' ? [parentOf(changed), changed] : [changed, element]
    const keyed = removes ? !!row && has(row, 'fir-key') : !!html?.includes('fir-key')
    const checkList = () => {
      const rows = config()?.emptyStates && list?.children.filter(isTag)
      const hasKeyed = !!rows?.some((one) => has(one, 'fir-key'))
      if (rows && mayBeEmpty(rows.length, keyed, hasKeyed)) onGap()
    }
    if (!removes && !action.startsWith('replace')) checkList()
    PATCHES[action](element, withPageQuery(html ?? '', config()?.query ?? ''), document)
    if (removes) checkList()
  }
}
