import { firstMismatch, type Shape, unsigned } from '../../server/protocol/mismatch.ts'
import { type Audit, HEADER } from '../../server/protocol/wire.ts'
import type { Page } from '../page/page.ts'
import { Part, type Timer } from '../page/part.ts'

/** How long the page must have been left alone. */
const QUIET = 300

/** What is written into these does not come from a block. */
const OPAQUE = '[fir-ignore],[fir-flash],[fir-error],[fir-errors],script,noscript'

type Placed = Shape & { element?: Element }

const collapse = (text: string): string => text.replace(/\s+/g, ' ').trim()

// By the prototypes, since a form's fields hide its members.
function shapeOf(element: Element): Placed {
  const read = <Name extends keyof Element>(name: Name) => Reflect.get(Element.prototype, name, element)
  const pieces: (Element | string)[] = ['']
  if (!Element.prototype.matches.call(element, OPAQUE)) {
    for (const node of read('childNodes')) {
      if (node instanceof Text) pieces.push(`${pieces.pop()}${node.data}`)
      else if (node instanceof Element) pieces.push(node, '')
    }
  }
  const attributes = [...read('attributes')].filter(({ name }) => name !== 'nonce')
  return {
    element,
    name: read('localName'),
    attributes: Object.fromEntries(attributes.map(({ name, value }) => [name, unsigned(collapse(value))])),
    text: '',
    children: pieces.flatMap((piece) => {
      if (typeof piece !== 'string') return shapeOf(piece)
      return collapse(piece) ? { name: '#text', attributes: {}, text: collapse(piece), children: [] } : []
    }),
  }
}

/** Once listeners have patched the page, finds out whether they left it as a reload would. */
export class Auditor extends Part {
  readonly #page: Page
  readonly #renderedBody: () => HTMLElement
  readonly #show: (report: string) => void
  readonly #reported = new Set<string>()
  #event: string | undefined
  #timer: Timer

  constructor(page: Page, renderedBody: () => HTMLElement, show: (report: string) => void) {
    super()
    this.#page = page
    this.#renderedBody = renderedBody
    this.#show = show
  }

  override start(): void {
    super.start()
    this.listen('fir-after-patch', (patch) => {
      if (/refresh|navigate/.test((patch as CustomEvent).detail.action)) this.#event = undefined
      this.notice()
    })
  }

  override stop(): void {
    super.stop()
    clearTimeout(this.#timer)
  }

  plan(event: string): void {
    this.#event = event
    this.notice()
  }

  /** Something has happened, so a comparison that is under way no longer counts. */
  notice(): void {
    clearTimeout(this.#timer)
    const timer = setTimeout(() => this.#audit(() => this.#timer === timer).catch(() => {}), QUIET)
    this.#timer = timer
  }

  async #audit(isQuiet: () => boolean): Promise<void> {
    const event = this.#event
    if (event === undefined || this.#reported.has(event)) return
    const render = async () => shapeOf(new DOMParser().parseFromString(await this.#ask(), 'text/html').body)
    const [shown, reloaded] = [shapeOf(this.#renderedBody()), await render()]
    // A second render tells what differs in every one, such as a token.
    const found = firstMismatch(shown, reloaded) && firstMismatch(shown, reloaded, await render())
    if (!isQuiet()) return
    this.#event = undefined
    // The parser makes a `<tbody>` where the template has none.
    const nearest = (found?.within as Placed[] | undefined)
      ?.filter(({ element, name }) => element && name !== 'tbody')
      .pop()
    if (!found || !nearest?.element) return
    const { name: tag, element } = nearest
    const index = [...element.ownerDocument.getElementsByTagName(tag)].indexOf(element)
    this.#reported.add(event)
    this.#show(
      await this.#ask({ event, tag, index, shown: found.shown.slice(0, 300), reloaded: found.reloaded.slice(0, 300) }),
    )
  }

  async #ask(audit?: Audit): Promise<string> {
    const { url, config } = this.#page
    const response = await fetch(url, {
      cache: 'no-store',
      redirect: 'manual',
      headers: {
        accept: 'text/html,*/*;q=0.8',
        [HEADER.fetch]: 'refresh',
        [HEADER.audit]: encodeURIComponent(JSON.stringify(audit ?? true)),
        ...(config.notes && { [HEADER.notes]: config.notes }),
      },
    })
    if (response.headers.get(HEADER.reply) !== 'audit') throw new Error('The page did not render')
    return response.text()
  }
}
