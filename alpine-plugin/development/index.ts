// Loaded only in `dev`. It imports no state of the main bundle.

import type { page as currentPage } from '../page.ts'

/** The switches last as long as the tab. With storage blocked, they last as long as the page. */
function setting(name: string): { get(): number; set(value: number): void } {
  let value = 0
  try {
    value = Number(sessionStorage.getItem(name))
  } catch {}
  return {
    get: () => value,
    set(next) {
      value = next
      try {
        sessionStorage.setItem(name, String(next))
      } catch {}
    },
  }
}

let overlay: HTMLElement | undefined

/** Takes the text of a fault, or a whole error page. */
function showFault(fault: string | undefined): void {
  overlay?.remove()
  const errorPage = fault?.startsWith('<!doctype') && new DOMParser().parseFromString(fault, 'text/html')
  const text = errorPage ? errorPage.getElementById('fir-fault')?.textContent : fault
  if (!text) return
  const close = Object.assign(document.createElement('button'), {
    textContent: 'Close',
    onclick: () => showFault(undefined),
  })
  close.style.cssText = 'all:revert;float:right'
  overlay = Object.assign(document.createElement('pre'), { className: 'fir-fault', role: 'alert' })
  overlay.style.cssText =
    'position:fixed;inset:1rem 1rem auto;z-index:2147483647;max-height:45vh;overflow:auto;margin:0;padding:1rem;' +
    'border-radius:.5rem;border-top:4px solid #ef4444;background:#18181b;color:#fafafa;font:13px/1.5 monospace;white-space:pre-wrap'
  overlay.append(close, text)
  document.documentElement.append(overlay)
}

export function startDevelopment(page: typeof currentPage): void {
  const debug = setting('fir debug')
  const latency = setting('fir latency')
  page.showFault = showFault
  page.trace = (what, detail) => void (debug.get() && console.log(`express-fir: ${what}`, detail ?? ''))
  page.latency = async () =>
    void (latency.get() && (await new Promise((resolve) => setTimeout(resolve, latency.get()))))
  Object.assign(window, {
    fir: { debug: (on = true) => debug.set(Number(on)), latency: (milliseconds = 500) => latency.set(milliseconds) },
  })
  if (latency.get())
    console.warn(`express-fir: adding ${latency.get()} ms to each request. fir.latency(0) turns that off.`)
}
