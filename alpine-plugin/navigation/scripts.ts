// Runs an arriving page's scripts as a load would have: in order, and before Alpine looks at its elements.

/** How long one script may hold up the rest. */
const PATIENCE = 10_000

/** These have fired long ago, so scripts that wait for them are told separately. */
const STARTUP = ['alpine:init', 'alpine:initializing', 'alpine:initialized', 'DOMContentLoaded', 'load']

type Script = HTMLScriptElement

const ownNonce = (): string => document.querySelector<HTMLElement>('[nonce]')?.nonce ?? ''

export const scriptsIn = (root: Document): Script[] =>
  [...root.scripts].filter(
    (script) => /^(module|.*(java|ecma)script)?$/i.test(script.type) && !script.noModule && !script.closest('noscript'),
  )

export const sourceOf = (script: Script): string => script.getAttribute('src') ?? script.text

/** Files, and scripts in the head, that `others` has too belong to the layout. They have run, and go on running. */
export function ownScripts(root: Document, others: Set<string>): Script[] {
  return scriptsIn(root).filter((script) => !others.has(sourceOf(script)) || !(script.src || script.closest('head')))
}

/** A document accepts only the nonce that it was loaded with. What the next page's policy allows gets that one. */
export function adoptNonces(next: Document, policy: string): void {
  for (const element of next.querySelectorAll('[nonce]')) {
    if (policy.includes(`'nonce-${element.getAttribute('nonce')}'`)) element.setAttribute('nonce', ownNonce())
  }
}

function runnableCopy(script: Script): Script {
  const copy = document.createElement('script')
  for (const attribute of script.attributes) copy.setAttributeNode(attribute.cloneNode() as Attr)
  return Object.assign(copy, { nonce: script.nonce, async: script.hasAttribute('async'), text: script.text })
}

function finished(copy: Script): Promise<unknown> | undefined {
  if (copy.async || !(copy.src || copy.type === 'module')) return undefined
  return new Promise((resolve) => {
    setTimeout(resolve, PATIENCE)
    for (const type of ['load', 'error']) copy.addEventListener(type, resolve)
    if (copy.src) return
    // An inline module has no load event, but one that comes after it runs after it.
    const next = document.createElement('script')
    addEventListener('fir-module-ran', resolve, { once: true })
    const text = "dispatchEvent(new Event('fir-module-ran'))"
    document.head.appendChild(Object.assign(next, { type: 'module', async: false, nonce: copy.nonce, text })).remove()
  })
}

/** Until the returned function is called, listeners for `STARTUP` go to `late`. */
function divertStartup(target: EventTarget, late: EventTarget): () => void {
  const add = target.addEventListener
  target.addEventListener = (type, ...rest) => add.call(STARTUP.includes(type) ? late : target, type, ...rest)
  return () => Reflect.deleteProperty(target, 'addEventListener')
}

const isDeferred = (script: Script): boolean => script.type === 'module' || (script.defer && !!script.src)

export async function runScripts(
  scripts: Script[],
  onCopy: (script: Script, copy: Script) => void,
  startAlpine: () => void,
): Promise<void> {
  const late = new EventTarget()
  const fire = (types: string[]) => {
    for (const type of types) late.dispatchEvent(new Event(type))
  }
  // A top-level `const`, `let` or `class` cannot be declared twice in one document.
  const onError = (event: ErrorEvent) => {
    if (!/already been declared|redeclaration|duplicate variable/.test(event.message)) return
    event.preventDefault()
    location.reload()
  }
  addEventListener('error', onError)
  const undos = [document, window].map((target) => divertStartup(target, late))
  try {
    for (const script of [...scripts.filter((one) => !isDeferred(one)), ...scripts.filter(isDeferred)]) {
      const copy = runnableCopy(script)
      script.replaceWith(copy)
      onCopy(script, copy)
      await finished(copy)
    }
  } finally {
    for (const undo of undos) undo()
    removeEventListener('error', onError)
    fire(STARTUP.slice(0, 2))
    startAlpine()
    fire(STARTUP.slice(2))
  }
}
