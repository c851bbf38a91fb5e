// A refresh patches only the body, and a saved template may have changed the styles in its head.

const stylesOf = ({ head }: Document) => [...head.querySelectorAll<HTMLElement>('style,link[rel=stylesheet]')]

const identify = (element: Element): string => `${element.getAttribute('href')} ${element.textContent}`

/** `rendered` names the styles of the last render. Returns the names of this one's. */
export function followStyles(fetched: Document, rendered: Set<string>): Set<string> {
  const wanted = stylesOf(fetched)
  const names = new Set(wanted.map(identify))
  const present = stylesOf(document)
  const stale = present.filter((element) => !names.has(identify(element)))
  const nonce = document.querySelector<HTMLElement>('[nonce]')?.nonce

  for (const element of wanted.filter((style) => !present.map(identify).includes(identify(style)))) {
    const copy = Object.assign(document.importNode(element, true), nonce && { nonce })
    // Scripts add their styles at the end, so the first that the server no longer has is the one that was edited.
    const index = stale.findIndex(({ localName }) => localName === element.localName)
    if (index < 0) document.head.append(copy)
    else stale.splice(index, 1)[0]?.replaceWith(copy)
  }
  for (const element of stale) if (rendered.has(identify(element))) element.remove()
  return names
}
