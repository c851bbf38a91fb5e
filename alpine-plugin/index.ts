import type { Alpine } from 'alpinejs'
import { DEBOUNCED } from './events/debounces.ts'
import { LivePage } from './live-page.ts'
import { createMagic, type MagicNeeds } from './magic.ts'
import { Ledger } from './merging/ledger.ts'
import { readConfig } from './page/page.ts'
import { plainParts } from './plain.ts'
import { isSupported } from './supported.ts'

/** Taken as early as we can, before libraries add to it. */
const firstHead = [...(globalThis.document?.head.children ?? [])]

/**
 * The Alpine plugin, for an app that bundles Alpine itself. Its pages call `fir.scripts({ bundle: false })`.
 *
 * @example
 * import Alpine from 'alpinejs'
 * import fir from 'express-fir/alpine'
 *
 * Alpine.plugin(fir)
 * Alpine.start()
 */
export default function fir(instance: object): void {
  const alpine = instance as Alpine
  let live: LivePage | undefined
  let needs: MagicNeeds | undefined
  let ledger: Ledger | undefined

  // As soon as the page is parsed, and so before the scripts that wait for that.
  const noteRender = () => {
    if (readConfig(document) && isSupported()) ledger ??= new Ledger()
  }
  if (document.readyState === 'loading') document.addEventListener('readystatechange', noteRender, { once: true })
  else noteRender()

  alpine.addRootSelector(() => '[x-fir]')
  alpine.mapAttributes(({ name, value }) => ({
    // A value that is no string is the real `x-on`, which one of our directives has bound.
    name: live && typeof value === 'string' ? ownName(name) : name,
    value,
  }))
  for (const name of ['fir', 'fir-on', 'fir-debounced'] as const)
    alpine.directive(name, (...values) => live?.directives[name](...values))
  alpine.magic('fir', (element) => {
    if (!needs) throw new Error('$fir needs {{ fir.scripts({ bundle: false }) }} in the page.')
    return createMagic(needs, element)
  })

  document.addEventListener('alpine:initializing', () => {
    const config = readConfig(document)
    // An app's bundle may also serve pages that are not ours.
    if (!config || needs) return
    noteRender()
    live = ledger && new LivePage(alpine, config, firstHead, ledger)
    needs = live?.magicNeeds ?? plainParts()
    live?.start()
  })
}

const ownName = (name: string): string => name.replace(/^x-on:fir:/, 'x-fir-on:').replace(DEBOUNCED, 'x-fir-debounced:')
