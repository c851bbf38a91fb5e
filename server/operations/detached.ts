import { AsyncResource } from 'node:async_hooks'

/** Made when the package loads, so it belongs to no request. */
const origin = new AsyncResource('express-fir')

/**
 * Runs `work`, and all that it starts, outside the caller's asynchronous context. An app may keep its signed-in user in
 * `AsyncLocalStorage`, and what is done for other pages must not find the sender there.
 */
export const detached = <T>(work: () => T): T =>
  // A resource of its own, since `enterWith` writes to the one that is running.
  origin.runInAsyncScope(() => new AsyncResource('express-fir').runInAsyncScope(work))
