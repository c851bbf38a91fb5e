// How events, blocks, listeners and fields are spelled. The server and the browser must agree on all of it.

export const STATES = ['pending', 'ok', 'error', 'done'] as const
export type State = (typeof STATES)[number]

/** One spelling for an event or block: HTML lowercases attributes, and Nunjucks forbids hyphens in block names. */
export const canonicalName = (name: string): string => name.toLowerCase().replaceAll('_', '-')

/** One spelling for a field: `lines[0][qty]` is `lines.0.qty`, and `tags[]` is `tags`. */
export const canonicalField = (name: string): string => name.replaceAll('[]', '').replace(/\[([^[\]]*)\]/g, '.$1')

export interface ListenerName {
  /** Canonical event names. A state is as written, so it may not be one of `STATES`. */
  triggers: { event: string; state: string }[]
  block: string | undefined
  /** The short form, `@fir:EVENT.window`, whose block is named by the element's id. */
  short: boolean
  modifiers: string[]
}

/** Reads an attribute name such as `@fir:[a:ok,b:ok]::row.debounce`. Any other attribute gives `undefined`. */
export function parseListener(attribute: string): ListenerName | undefined {
  const match = /^(?:@|x-on:)fir:(.*)$/i.exec(attribute)
  if (!match) return undefined
  const [name = '', ...modifiers] = (match[1] ?? '').split('.')
  const [list = '', block] = canonicalName(name).split('::')
  const triggers = list
    .replace(/^\[(.*)\]$/, '$1')
    .split(',')
    .map((trigger) => {
      const [event = '', ...state] = trigger.split(':')
      return { event, state: state.length ? state.join(':') : 'ok' }
    })
  return { triggers, block, short: block === undefined && !list.includes(':'), modifiers }
}

/** Whether a listener's expression patches the page with no block. */
export const removesSomething = (expression: string): boolean => /\$fir\s*\.\s*remove(Parent)?El\b/.test(expression)

/** The block that a short-form listener's id names: `row-7` falls back to `row`. */
export function blockForId(id: string, exists: (block: string) => boolean): string | undefined {
  for (let name = canonicalName(id); name; name = name.slice(0, Math.max(0, name.lastIndexOf('-')))) {
    if (exists(name)) return name
  }
  return undefined
}
