// Loaded only in `dev`. It imports no state of the main bundle.

import type { page as currentPage } from '../page.ts'
import { showFault } from './overlay.ts'
import { followStyles } from './styles.ts'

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

/** A page's fault goes when the page renders again. An event's outlasts the refresh that follows it. */
let faulty: 'page' | 'event' | undefined

function show(of: typeof faulty, fault?: string): void {
  faulty = of
  showFault(fault)
}

function inspect(html: string): boolean {
  const fetched = new DOMParser().parseFromString(html, 'text/html')
  const fault = fetched.getElementById('fir-fault')?.textContent
  if (fault) show('page', fault)
  else if (fetched.querySelector('meta[name=fir]')) {
    if (faulty === 'page') show(undefined)
    followStyles(fetched)
  }
  return !!fault
}

export function startDevelopment(page: typeof currentPage): void {
  const debug = setting('fir debug')
  const latency = setting('fir latency')
  page.inspect = inspect
  page.showFault = (fault) => show('event', fault)
  page.trace = (what, detail) => {
    if (what === 'sent' && faulty === 'event') show(undefined)
    if (debug.get()) console.log(`express-fir: ${what}`, detail ?? '')
  }
  page.latency = async () => {
    if (latency.get()) await new Promise((resolve) => setTimeout(resolve, latency.get()))
  }
  addEventListener('fir-navigated', () => show(undefined))
  Object.assign(window, {
    fir: { debug: (on = true) => debug.set(Number(on)), latency: (milliseconds = 500) => latency.set(milliseconds) },
  })
  if (latency.get())
    console.warn(`express-fir: adding ${latency.get()} ms to each request. fir.latency(0) turns that off.`)
}
