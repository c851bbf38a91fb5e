/**
 * Whether the browser has all that a live page needs. These are the newest things that we use, and
 * `scripts/check-browsers.js` proves that a browser which has them has the rest.
 */
export function isSupported(): boolean {
  try {
    return (
      [
        AbortSignal.timeout,
        HTMLFormElement.prototype.requestSubmit,
        Array.prototype.findLast,
        Object.hasOwn,
        reportError,
      ].every(Boolean) && document.documentElement.inert !== undefined
    )
  } catch {
    return false
  }
}
