import { Page as FirPage } from '../fir/client.js'
import { escaped } from '../markup.js'

export class Page extends FirPage {
  shows(html, { id, title }) {
    return html.includes(`<a href="/cards/${id}">${escaped(title)}</a>`)
  }

  /** The row's HTML, from a block or a whole page. */
  rowIn(html, { id }) {
    const start = html.indexOf(`<li id="row-${id}"`)
    return html.slice(start, html.indexOf('</li>', start) + '</li>'.length)
  }
}
