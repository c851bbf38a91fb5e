// A list may look different when it is empty, as with a `for` that has an `else`. A listener knows nothing of that.

import { plain } from '../page/members.ts'

/**
 * Whether a list that has these children may be showing its empty state. With `keyed` rows that is plain. Otherwise one
 * child may be a row or a placeholder, which only the server can tell.
 */
export const mayBeEmpty = (children: number, keyed: boolean, hasKeyedChild: boolean): boolean =>
  keyed ? !hasKeyedChild : children <= 1

export const looksEmpty = (list: Element, keyed: boolean): boolean =>
  mayBeEmpty(plain(list).childElementCount, keyed, !!plain(list).querySelector(':scope>[fir-key]'))
