import type { Change } from '../protocol/wire.ts'
import { type Drawing, editsBetween, textOf } from '../templates/index.ts'
import { gzip, WORTH_COMPRESSING } from './gzip.ts'
import type { Kept } from './render-cache.ts'

/** How a page that has `base` gets to the render `id`. With no base, it gets the whole text: compressed, if it `unpacks`. */
export function changeTo(id: string, drawing: Drawing, base: Base | undefined, unpacks: boolean): Change {
  if (base) return { base: base.id, render: id, edits: editsBetween(base.drawing, drawing) }
  const text = textOf(drawing)
  if (!unpacks || text.length < WORTH_COMPRESSING) return { render: id, edits: [text] }
  return { render: id, packed: gzip(text).toString('base64') }
}

export interface Base {
  id: string
  drawing: Drawing
}

/** Take this before the next render is kept, which drops the entry. */
export const baseOf = (kept: Kept | undefined): Base | undefined =>
  kept?.drawing && { id: kept.id, drawing: kept.drawing }
