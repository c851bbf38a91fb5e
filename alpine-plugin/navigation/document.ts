// The parts of a full page load that a morph does not give.

/** How long a visit waits for a stylesheet or a script. */
const ASSET_PATIENCE = 3000

const STATEFUL =
  'form,details,dialog,script,canvas,input,textarea,select,[fir-ignore],[fir-key],[x-init]:not([id]),[x-data]:not([x-data=""],[id])'

/** What the server put in `<head>`, as opposed to what scripts have added since. */
let rendered: Set<string> | undefined

const describe = (element: Element): string => element.outerHTML.replace(/ nonce="[^"]*"/, '')

/** Our own bundle is running already. */
const isOurs = (element: Element): boolean => element.matches('meta[name=fir],meta[name=fir]+script[src*="/_fir/"]')

/** A copy that the browser will run or load. A nonce that the new page's policy allows becomes this document's. */
function activate(element: Element, policy: string): HTMLElement {
  const copy = document.createElement(element.localName)
  for (const { name, value } of element.attributes) copy.setAttribute(name, value)
  const nonce = element.getAttribute('nonce') || (element as HTMLElement).nonce
  if (nonce && policy.includes(`'nonce-${nonce}'`)) copy.nonce = ownNonce
  if (copy instanceof HTMLScriptElement && !element.hasAttribute('async')) copy.async = false
  copy.textContent = element.textContent
  return copy
}

const ownNonce = document.querySelector<HTMLElement>('[nonce]')?.nonce ?? ''

/** Adds the new page's styles and scripts, and waits for them. What it returns takes the old page's tags away. */
export async function mergeHead(next: Document, policy: string, base: string): Promise<() => void> {
  const present = new Map([...document.head.children].map((element) => [describe(element), element]))
  const wanted = [...next.head.children].filter((element) => !isOurs(element) && !element.matches('title,noscript'))
  const wantedNames = new Set(wanted.map(describe))
  const missing = wanted.filter((element) => !present.has(describe(element)))
  const isAsset = (element: Element) => element.matches('link[rel=stylesheet],script[src]')

  const loads = missing.filter(isAsset).map((element) => {
    const copy = activate(element, policy)
    const name = element.matches('link') ? 'href' : 'src'
    const address = new URL(element.getAttribute(name) ?? '', base).href
    if (address !== new URL(element.getAttribute(name) ?? '', location.href).href) copy.setAttribute(name, address)
    document.head.append(copy)
    return new Promise((resolve) => {
      copy.onload = copy.onerror = resolve
      setTimeout(resolve, ASSET_PATIENCE)
    })
  })
  await Promise.all(loads)

  return () => {
    for (const [name, element] of present) {
      // A `<style>` that no page rendered is some library's, which will not add it again.
      const stays =
        isOurs(element) ||
        element.matches('title,script') ||
        (element.matches('style') && rendered?.has(name) === false)
      if (!wantedNames.has(name) && !stays) element.remove()
    }
    document.head.append(...missing.filter((element) => !isAsset(element)).map((element) => activate(element, policy)))
    document.title = next.title
    rendered = wantedNames
  }
}

/** Takes out whatever holds state, which belongs to the page that is leaving. A component with an id stays. */
export function clearState(): void {
  for (const element of document.body.querySelectorAll(STATEFUL)) element.remove()
}

export function runScripts(known: Set<Element>, policy: string): void {
  for (const script of document.body.querySelectorAll('script')) {
    if (!known.has(script) && !isOurs(script)) script.replaceWith(activate(script, policy))
  }
}

let announcer: HTMLElement | undefined

/** Scrolls and focuses as a load does, and tells a screen reader, which hears of no load. */
export function arrive(scrolls: boolean): void {
  const { body } = document
  body.tabIndex = -1
  body.focus({ preventScroll: true })
  body.removeAttribute('tabindex')
  if (scrolls) {
    scrollTo({ left: 0, top: 0, behavior: 'instant' })
    // Unlike `scrollIntoView`, this sets `:target` and the place where Tab starts.
    if (location.hash) location.replace(location.hash)
  }
  if (!location.hash) body.querySelector<HTMLElement>('[autofocus]')?.focus({ preventScroll: !scrolls })

  if (!announcer) {
    announcer = Object.assign(document.createElement('div'), { ariaLive: 'assertive' })
    announcer.style.cssText = 'position:fixed;top:0;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)'
    document.documentElement.append(announcer)
  }
  announcer.textContent = document.title
}
