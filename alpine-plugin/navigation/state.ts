// Keeps the old page's elements quiet, and Alpine waiting, while a visit changes the page.

import type { Host } from './host.ts'

/** What `change` removes sends no event, then or later: the next page's route would take it for its own. */
export function silenceLeavers({ page }: Host, change: () => void): void {
  const elements = document.body.querySelectorAll('*')
  page.departing = true
  try {
    change()
  } finally {
    page.departing = false
    for (const element of elements) if (!element.isConnected) page.departed.add(element)
  }
}

/** Keeps Alpine from starting what arrives, until the returned function is called. It has no public way to wait. */
export function holdAlpine({ alpine }: Host): () => void {
  const body: HTMLElement & { _x_ignore?: true } = document.body
  body._x_ignore = true
  return () => {
    body._x_ignore = undefined
    alpine.initTree(body)
  }
}
