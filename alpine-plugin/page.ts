import type { Alpine } from 'alpinejs'
import type { PageConfig } from '../server/protocol/wire.ts'

/** The page that is showing. A visit changes it without loading the document again. */
export const page = {
  alpine: undefined as unknown as Alpine,
  config: undefined as unknown as PageConfig,
  /** Tells this tab from the visitor's others. */
  id: '',
  path: '',
  /** Goes up with each visit, so that work begun for an earlier page can tell. */
  visits: 0,
  /** The address is already another page's, and this one's elements are about to go. */
  departing: false,
  /** Elements that a visit has taken away. Their timers outlive them, as they would not a load. */
  departed: new WeakSet<Element>(),
  /** Set by the development tools. */
  trace: undefined as ((what: string, detail: unknown) => void) | undefined,
  latency: undefined as (() => Promise<void>) | undefined,
  showFault: undefined as ((fault: string | undefined) => void) | undefined,
  /** Sees each fetched render of the page. True if it is an error page, which it has shown. */
  inspect: undefined as ((html: string) => boolean) | undefined,
}

export function readConfig(from: Document): PageConfig | undefined {
  const json = from.querySelector('meta[name=fir]')?.getAttribute('content')
  return json ? (JSON.parse(json) as PageConfig) : undefined
}

/** The `/.` keeps a path that starts with two slashes from being read as a host. */
export const pageUrl = (): string => page.path.replace(/^\/\//, '/.//') + (page.config.query && `?${page.config.query}`)

const FIR = '[x-fir]'

/** Whether forms and links here go live by themselves. */
export const isLive = (element: Element): boolean => (element.closest(FIR)?.getAttribute('x-fir') ?? 'off') !== 'off'

export const hasLivePart = (): boolean => !!document.querySelector(`${FIR}:not([x-fir=off])`)

/** Asks the `fir-confirm` of the first of these that has one. */
export function isConfirmed(...elements: (Element | null | undefined)[]): boolean {
  const question = elements.find((element) => element?.hasAttribute('fir-confirm'))?.getAttribute('fir-confirm')
  return !question || confirm(question)
}

/** False if a listener cancelled it. */
export const announce = (target: EventTarget, name: string, detail?: unknown, cancelable?: boolean): boolean =>
  target.dispatchEvent(new CustomEvent(`fir-${name}`, { bubbles: true, cancelable, detail }))

/** Doubles with each failure. The random part keeps pages that failed together from returning together. */
export const backOff = (failures: number): number => Math.min(200 * 2 ** failures, 20_000) * (0.5 + Math.random())
