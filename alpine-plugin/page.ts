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

export const pageUrl = (): string => page.path + (page.config.query && `?${page.config.query}`)

const FIR = '[x-fir]'

/** Whether forms and links here go live by themselves. */
export const isLive = (element: Element): boolean => (element.closest(FIR)?.getAttribute('x-fir') ?? 'off') !== 'off'

export const hasLivePart = (): boolean => !!document.querySelector(`${FIR}:not([x-fir=off])`)

/** False if a listener cancelled it. */
export const announce = (target: EventTarget, name: string, detail?: unknown, cancelable?: boolean): boolean =>
  target.dispatchEvent(new CustomEvent(`fir-${name}`, { bubbles: true, cancelable, detail }))

/** Doubles with each failure. The random part keeps pages that failed together from returning together. */
export const backOff = (failures: number): number => Math.min(200 * 2 ** failures, 20_000) * (0.5 + Math.random())
