// Whose value a field keeps through a patch: the visitor's, or the server's.

/** Why the page is being patched. */
export type Occasion =
  /** Someone else's event, or a refresh. */
  | { is: 'update' }
  | { is: 'visit' }
  | { is: 'success'; of: 'submit' | 'emit' | 'validate' }
  /** `wholePage` means that the 422 page came, and not only blocks. */
  | { is: 'failure'; of: 'submit' | 'emit' | 'validate'; wholePage: boolean }

export interface Field {
  /** The visitor has edited it, and no event has been accepted with that value. */
  draft: boolean
  /** The server now renders another value than it did. */
  changed: boolean
  /** The event or visit set out with its value, and it has not been edited since. */
  asSent: boolean
  /** A box, a radio button or a select. */
  choice: boolean
  /** The visitor is in the middle of typing in it, be it in a pause. */
  typing: boolean
}

export function serverWins(occasion: Occasion, { draft, changed, asSent, choice, typing }: Field): boolean {
  if (typing) return false
  const usually = changed && !draft
  switch (occasion.is) {
    case 'update':
      return usually
    case 'visit':
      return usually || asSent
    case 'success':
      return usually || (asSent && (occasion.of === 'submit' || choice || changed))
    case 'failure':
      // Text is kept unless the server wrote some of its own: a template without `fir.old` must not eat it.
      if (asSent && (changed || (choice && !occasion.wholePage))) return true
      // To `fir.old`, a box that an `emit` did not carry looks unticked.
      return usually && !(occasion.of === 'emit' && choice)
  }
}

/** Whether the visitor shows by this event that they are done typing. `inField` is whether the field is its target. */
export function endsTyping(event: { type: string; key?: string; isComposing?: boolean }, inField: boolean): boolean {
  if (event.type === 'keydown') return !event.isComposing && (event.key === 'Enter' || event.key === 'Escape')
  return event.type === 'submit' || (event.type === 'click') !== inField
}
