// What a listener can do with a block.

import type { Merge, MergeOptions, Position } from '../merging/merge.ts'

type Act = (merge: Merge, element: Element, html: string, options: MergeOptions) => unknown

const insert =
  (position: Position): Act =>
  (merge, element, html, options) =>
    merge.insert(element, position, html, options)

export const ACTIONS = {
  replace: (merge, ...block) => merge.replaceChildren(...block),
  replaceEl: (merge, ...block) => merge.replaceElement(...block),
  appendEl: insert('append'),
  prependEl: insert('prepend'),
  beforeEl: insert('before'),
  afterEl: insert('after'),
  removeEl: (merge, element) => merge.remove(element),
  removeParentEl: (merge, { parentElement }) => parentElement && merge.remove(parentElement),
} as const satisfies Record<string, Act>

export type Action = keyof typeof ACTIONS
