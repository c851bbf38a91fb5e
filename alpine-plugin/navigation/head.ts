// Brings `<head>` in line with the next page's. Its scripts are put there unrun, for `scripts.ts`.

/** How long a visit waits for a stylesheet. */
const PATIENCE = 3000

/** A document cannot take these on, or be rid of them, once it has loaded. */
const FOR_GOOD = 'meta[http-equiv=refresh i],meta[http-equiv=content-security-policy i],script[type=importmap]'

type Tags = Map<string, Element>

export interface HeadChange {
  /** The new stylesheets are there. They apply only after `apply()`. */
  loaded: Promise<unknown>
  apply(): void
  cancel(): void
}

function addressOf(tag: Element, base: string): string {
  const written = tag.getAttribute('href') ?? tag.getAttribute('src') ?? '/'
  try {
    return new URL(written, base).href
  } catch {
    return written
  }
}

/** Two tags with one name are the same tag. */
function byName(tags: Iterable<Element>, base: string): Tags {
  const named: Tags = new Map()
  for (const tag of tags) {
    if (!tag.matches('title,noscript,meta[name=fir]'))
      named.set(tag.outerHTML.replace(/ nonce="[^"]*"|'nonce-[^']*'/g, '') + addressOf(tag, base), tag)
  }
  return named
}

export class Head {
  /** What the server wrote. Anything else is some library's, which would not add it again. */
  #rendered: Tags

  constructor(first: Element[]) {
    this.#rendered = byName(first, document.baseURI)
  }

  /** `undefined` if only a full load can give the page its head. */
  prepare(next: Document, url: URL): HeadChange | undefined {
    const base = new URL(next.querySelector('base[href]')?.getAttribute('href') ?? '', url).href
    const present = new Map([...this.#rendered].filter(([, tag]) => tag.isConnected))
    const wanted = byName(next.head.children, base)
    const leaving = [...present].flatMap(([name, tag]) => (wanted.has(name) ? [] : [tag]))
    const coming = [...wanted].flatMap(([name, tag]) => (present.has(name) ? [] : [tag]))
    if ([...leaving, ...coming].some((tag) => tag.matches(FOR_GOOD))) return undefined

    const tags: Tags = new Map([...wanted].map(([name, tag]) => [name, present.get(name) ?? tag]))
    const order = [...tags.values()]
    // The order of styles decides which rule wins.
    const insert = (tag: Element) => {
      const before = order.slice(0, order.indexOf(tag)).findLast((other) => other.parentNode === document.head)
      if (before) before.after(tag)
      else document.head.prepend(tag)
    }
    const sheets = coming.filter((tag): tag is HTMLLinkElement => tag.matches('link[rel=stylesheet]'))
    const media = sheets.map((sheet) => sheet.getAttribute('media'))
    const loads = sheets.map(
      (sheet) =>
        new Promise((resolve) => {
          const address = addressOf(sheet, base)
          if (address !== addressOf(sheet, document.baseURI)) sheet.href = address
          for (const type of ['load', 'error']) sheet.addEventListener(type, resolve)
          setTimeout(resolve, PATIENCE)
          sheet.media = 'not all'
          insert(sheet)
        }),
    )

    return {
      loaded: Promise.all(loads),
      apply: () => {
        for (const [i, sheet] of sheets.entries()) {
          if (media[i]) sheet.media = media[i]
          else sheet.removeAttribute('media')
        }
        for (const tag of leaving) tag.remove()
        for (const tag of coming) if (tag.parentNode !== document.head) insert(tag)
        document.title = next.title
        this.#rendered = tags
      },
      cancel() {
        for (const sheet of sheets) sheet.remove()
      },
    }
  }

  /** Call when a script has been swapped for a copy that runs. */
  replace(script: Element, copy: Element): void {
    for (const [name, tag] of this.#rendered) if (tag === script) this.#rendered.set(name, copy)
  }
}
