import type { Alpine } from 'alpinejs'
import fir from '../index.ts'

/** Starts once the page's own deferred scripts have had their chance to listen for `alpine:init`. */
export function start(alpine: Alpine): void {
  Object.assign(window, { Alpine: alpine })
  alpine.plugin(fir)
  if (document.readyState === 'complete') alpine.start()
  else document.addEventListener('DOMContentLoaded', () => alpine.start())
}
