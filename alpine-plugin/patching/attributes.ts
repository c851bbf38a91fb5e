// Attributes are merged three ways: what the server sent before, what it sends now, and what the browser has made of
// them since. So `<details open>`, `x-show` and a class from a script all outlast a patch that did not change them.

/** The server's value of each attribute that something in the browser has changed. */
const baselines = new WeakMap<Node, Map<string, string | null>>()

let observer: MutationObserver

function note(records: MutationRecord[]): void {
  for (const { target, attributeName, oldValue } of records) {
    const baseline = baselines.get(target) ?? new Map()
    baselines.set(target, baseline)
    if (!baseline.has(attributeName)) baseline.set(attributeName, oldValue)
  }
}

export function watchAttributes(signal: AbortSignal): void {
  observer = new MutationObserver(note)
  observer.observe(document, { subtree: true, attributeOldValue: true })
  signal.addEventListener('abort', () => observer.disconnect())
}

/** Runs changes that are the server's. */
export function asServer(change: () => void): void {
  note(observer.takeRecords())
  try {
    change()
  } finally {
    observer.takeRecords()
  }
}

/** Call when the server renders a tree just as the browser has made it: its next change there is a change again. */
export function adopt(root: Element): void {
  for (const element of [root, ...root.querySelectorAll('*')]) baselines.delete(element)
}

export const isDirective = (name: string): boolean => /^(x-(?!cloak)|[@:])/.test(name)

export function copyAttribute(element: Element, from: Element, name: string): void {
  const attribute = from.getAttributeNode(name)
  // `setAttribute` refuses names such as `@click` in some browsers.
  if (attribute) element.setAttributeNode(attribute.cloneNode() as Attr)
  else element.removeAttribute(name)
}

const bindingOf = (element: Element, name: string): string =>
  [`:${name}`, `x-bind:${name}`, 'x-bind', name === 'style' ? 'x-show' : '']
    .map((binding) => element.getAttribute(binding))
    .join('')

/** With `fresh`, only Alpine's own changes are kept. Names that `skip` accepts are left to the caller. */
export function mergeAttributes(
  element: Element,
  next: Element,
  fresh: boolean,
  skip: (name: string) => boolean,
): void {
  const baseline = baselines.get(element)
  for (const name of new Set([
    ...element.getAttributeNames(),
    ...next.getAttributeNames(),
    ...(baseline?.keys() ?? []),
  ])) {
    const wanted = next.getAttribute(name)
    const before = baseline?.get(name)
    // A document accepts only the nonce that it was loaded with.
    if (name === 'nonce' || (before === undefined && wanted === element.getAttribute(name)) || skip(name)) continue
    const binding = before === undefined ? '' : bindingOf(element, name)
    if (before === undefined || binding !== bindingOf(next, name) || (fresh && !binding && name !== 'x-cloak')) {
      baseline?.delete(name)
      copyAttribute(element, next, name)
    } else if (wanted !== before) {
      baseline?.set(name, wanted)
      if (name === 'class') {
        const [gone = [], come = []] = [before, wanted].map((classes): string[] => classes?.match(/\S+/g) ?? [])
        element.classList.remove(...gone.filter((one) => !come.includes(one)))
        element.classList.add(...come.filter((one) => !gone.includes(one)))
      } else if (!binding) copyAttribute(element, next, name)
      else if (name === 'style') (element as HTMLElement).style.cssText += `;${wanted ?? ''}`
    }
  }
}
