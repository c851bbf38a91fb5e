import type { Snapshot } from '../fields/controls.ts'

export type Kind = 'submit' | 'emit' | 'validate'

export interface PageEvent {
  kind: Kind
  /** Canonical. */
  event: string
  url: URL
  data: FormData
  form?: HTMLFormElement
  formId?: string | undefined
  enctype?: string | undefined
  /** For `validate`. */
  fields?: string[]
  /** The elements that it came from, the most specific first. */
  sources: Element[]
  /** The controls whose values it carries. */
  sent: Snapshot
  /** Where the focus was when the visitor submitted. An error moves it only from there. */
  focused?: Element | null
  /** It comes from the second click of a double click, which a fast reply may have got in front of. */
  repeated?: boolean
}

export interface Outcome {
  ok: boolean
  errors: Record<string, string>
  state: unknown
}

/** The event was not sent, or a later one took its place. */
export const skipped = (): Outcome => ({ ok: false, errors: {}, state: undefined })
