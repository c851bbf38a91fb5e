// A browser drops the page's query from `action="?event=add"`. We put it back in front of `event`, so that
// guards and handlers read it from the request's own URL on every transport.

export const queryPrefix = (query: string): string =>
  `${query.replace(/[&"'<>]/g, (char) => `&#${char.charCodeAt(0)};`)}&amp;`

export function withPageQuery(html: string, query: string): string {
  if (!query) return html
  const prefix = queryPrefix(query)
  return html.replace(/(\s(?:form)?action=["']\?)(?=event=)/gi, (start) => start + prefix)
}

/** Takes the query of an event's URL apart: the page's query, then `event`, then the action's own parameters. */
export function splitAction(search: string): { page: string; event: string | undefined; own: string } {
  const at = search.lastIndexOf('&event=') + 1
  if (!search.startsWith('event=', at)) return { page: search, event: undefined, own: '' }
  const next = search.indexOf('&', at)
  const end = next < 0 ? search.length : next
  const event = search.slice(at + 'event='.length, end)
  return {
    page: search.slice(0, Math.max(0, at - 1)),
    event: /[%+]/.test(event) ? (new URLSearchParams(`e=${event}`).get('e') ?? '') : event,
    own: search.slice(end + 1),
  }
}
