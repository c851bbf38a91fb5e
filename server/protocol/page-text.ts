// A page's text is its render without what differs in every response: its config, and its query in the actions.
// Differences are edits to that text, so both ends must have it alike, character for character.

import { queryPrefix, withPageQuery } from './actions.ts'
import type { PageConfig } from './wire.ts'

/** What `fir.scripts()` writes. */
export const EMPTY_CONFIG = '<meta name="fir" content=\'\'>'

export function htmlOf(text: string, config: PageConfig): string {
  const json = JSON.stringify(config).replace(/[&'<>]/g, (char) => `&#${char.charCodeAt(0)};`)
  return withPageQuery(text, config.query).replace(EMPTY_CONFIG, () => `<meta name="fir" content='${json}'>`)
}

/** The reverse of `htmlOf`. `undefined` if this is another render, or a proxy or the app has changed it on the way. */
export function textIn(html: string, { render, length, query }: PageConfig): string | undefined {
  const [tag] = /<meta name="fir" content='[^']+'>/.exec(html) ?? []
  if (!tag?.includes(`"render":"${render}"`)) return undefined
  let text = html.replace(tag, EMPTY_CONFIG)
  if (query) {
    const added = `${queryPrefix(query)}event=`.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
    text = text.replace(new RegExp(`(\\s(?:form)?action=["']\\?)${added}`, 'gi'), '$1event=')
  }
  return text.length === length ? text : undefined
}
