// Moving an element can cost it its focus, selection and scroll position.

const scrolled = new Set<Element>()

export function watchScrolling(signal: AbortSignal): void {
  addEventListener('scroll', ({ target }) => target instanceof Element && scrolled.add(target), {
    capture: true,
    signal,
  })
}

/** The elements that hold the visitor's place. */
export const placeHolders = (): Element[] => [document.activeElement ?? document.body, ...scrolled]

/** Call before a patch. The function it returns puts the visitor back where they were. */
export function guardPlace(root: Element): () => void {
  const focused = document.activeElement as HTMLInputElement | null
  const { selectionStart, selectionEnd, selectionDirection } = focused ?? {}
  const offsets: [Element, number, number][] = []
  for (const element of scrolled) {
    if (!element.isConnected) scrolled.delete(element)
    else if (element !== root && root.contains(element)) offsets.push([element, element.scrollLeft, element.scrollTop])
  }
  return () => {
    if (focused?.isConnected && focused !== document.activeElement) {
      focused.focus({ preventScroll: true })
      if (typeof selectionStart === 'number')
        focused.setSelectionRange(selectionStart, selectionEnd ?? null, selectionDirection ?? undefined)
    }
    for (const [element, left, top] of offsets) {
      if (!element.scrollLeft && !element.scrollTop) element.scrollTo({ left, top, behavior: 'instant' })
    }
  }
}
