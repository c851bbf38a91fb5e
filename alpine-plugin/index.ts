import type { Alpine } from 'alpinejs'
import { watchSubmits } from './events/forms.ts'
import { indexKey } from './keys.ts'
import { listenerDirective } from './listeners.ts'
import { finishReload } from './live/reload.ts'
import { watchConnection } from './live/socket.ts'
import { createMagic } from './magic.ts'
import { watchFormsAndLinks } from './navigation/boost.ts'
import { loadVisits } from './navigation/index.ts'
import { hasLivePart, page, pageUrl, readConfig } from './page.ts'
import { watchAttributes } from './patching/attributes.ts'
import { watchDrafts } from './patching/drafts.ts'
import { watchScrolling } from './patching/place.ts'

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
  page.alpine = alpine
  alpine.addRootSelector(() => '[x-fir]')
  alpine.mapAttributes(({ name, value }) => ({
    // A value that is no string is the real `x-on`, which `listenerDirective` has bound.
    name: typeof value === 'string' ? name.replace(/^x-on:fir:/, 'x-fir-on:').replace(/^fir-key$/, 'x-fir-key') : name,
    value,
  }))
  alpine.directive('fir-on', listenerDirective)
  alpine.directive('fir-key', (element, _directive, { cleanup }) =>
    cleanup(indexKey(element, element.getAttribute('fir-key') ?? '')),
  )
  alpine.magic('fir', (element) => {
    if (!page.config) throw new Error('$fir needs {{ fir.scripts({ bundle: false }) }} in the page.')
    return createMagic(element)
  })
  document.addEventListener('alpine:initializing', start)
}

function start(): void {
  const config = readConfig(document)
  // An app's bundle may also serve pages that are not ours.
  if (!config) return
  const id = Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join('-')
  Object.assign(page, { config, id, path: location.pathname })
  // So that reloading the answer to a plain POST does not post again.
  if (config.posted || location.search.slice(1) !== config.query)
    history.replaceState(history.state, '', pageUrl() + location.hash)

  watchAttributes()
  watchDrafts(config.posted)
  watchScrolling()
  watchSubmits()
  watchFormsAndLinks()
  watchConnection()
  document.addEventListener('alpine:initialized', finishReload)
  loadWhatThePageNeeds()
  addEventListener('fir-navigated', loadWhatThePageNeeds)
}

/** Each of these is asked for again when it is used, which is the time to tell of a failure. */
function loadWhatThePageNeeds(): void {
  const { files, dev } = page.config
  void Promise.allSettled([
    (hasLivePart() || history.state?.firEntry) && loadVisits(),
    (files || document.querySelector('[fir-drop],[fir-upload]')) &&
      import('./uploads/index.ts').then(({ watchPickers }) => watchPickers()),
    dev && !page.trace && import('./development/index.ts').then(({ startDevelopment }) => startDevelopment(page)),
  ])
}
