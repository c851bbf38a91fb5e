import { announce, page } from '../page.ts'

export type Status = 'connecting' | 'connected' | 'disconnected'

let state: { connected: boolean } | undefined

function reactive(): { connected: boolean } {
  state ??= page.alpine.reactive({ connected: false })
  return state
}

export const isConnected = (): boolean => reactive().connected

export function setStatus(status: Status): void {
  const connected = status === 'connected'
  document.documentElement.setAttribute('fir-connection', status)
  if (connected === isConnected()) return
  reactive().connected = connected
  page.trace?.(status, undefined)
  announce(document, connected ? 'connected' : 'disconnected')
}
