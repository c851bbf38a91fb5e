// Which of an event's messages goes with which control.

import { canonicalField } from './names.ts'

/** A message about one of a list's values belongs to the control that holds them all. */
export const belongsTo = (field: string, name: string): boolean =>
  [field, field.replace(/\.\d+$/, '')].includes(canonicalField(name))

export const messageFor = (errors: Record<string, string>, name: string): string =>
  Object.entries(errors).find(([field]) => belongsTo(field, name))?.[1] ?? ''
