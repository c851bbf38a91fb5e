// A page may guard unsaved work with a `beforeunload` listener, which a visit does not set off by itself.

/** Asks the page's listeners, without a word to the visitor. */
export function isGuarded(): boolean {
  // Only this kind of event takes a `returnValue`, and what an `onbeforeunload` handler returns.
  const event = document.createEvent('BeforeUnloadEvent')
  event.initEvent('beforeunload', false, true)
  return !dispatchEvent(event) || !!event.returnValue
}

/** After Back or Forward it is too late for the browser's own question. */
export const mayTraverse = (): boolean => !isGuarded() || confirm('Leave this page? Your changes may not be saved.')
