export interface TestSite {
  /** Its origin, on loopback. */
  readonly url: string
  /** Opens a page as a new visitor. With `javascript: false`, forms are plain POSTs and the page hears nothing. */
  open(path: string, options?: { javascript?: boolean }): Promise<TestPage>
  /** Closes the pages, the server and `fir`. */
  close(): Promise<void>
}

type FieldValue = string | number | bigint | boolean | File

/** By the controls' names. `true` and `false` tick and untick a box, and a list chooses several. */
export type FormValues = Record<string, FieldValue | FieldValue[]>

export interface Place {
  /** A CSS selector for the part of the page to look in, such as `[fir-key="7"]`. */
  within?: string
}

/** A tab. It runs no scripts, but applies blocks as its listeners say, and takes a new render when a browser would. */
export interface TestPage {
  /** The path and query. */
  readonly url: string
  readonly status: number
  readonly html: string
  /** The text of the first match, or of the whole page, with its white space collapsed. Throws if nothing matches. */
  text(selector?: string): string
  /** The text of each match. */
  texts(selector: string): string[]
  /** An attribute of the first match. Throws if nothing matches. */
  attribute(selector: string, name: string): string | undefined
  /**
   * Applies the updates that have arrived, and rejects if the page is then unlike a reload, with the place and both
   * texts. `except` is a CSS selector for parts that may differ, such as a clock.
   *
   * @example
   * await page.submit('move', { id: 7, to: 'done' })
   * await other.assertMatchesReload()
   */
  assertMatchesReload(options?: { except?: string }): Promise<void>

  /**
   * Fills in and sends the form for this event, or with this id. Values for hidden fields and buttons choose among forms.
   *
   * @example
   * const { errors } = await page.submit('rename', { id: 7, title: '' })
   */
  submit(event: string, values?: FormValues, place?: Place): Promise<TestResult>
  /** Follows the link, or presses the button, with this text or `aria-label`. `values` fill in the button's form first. */
  click(label: string, values?: FormValues, place?: Place): Promise<TestResult>
  /** Sends an event as `$fir.emit` does, whatever controls the page has. `within` is the element that sends it. */
  emit(event: string, params?: Record<string, unknown>, place?: Place): Promise<TestResult>

  /** The unread updates, once all that the server has sent so far has arrived. It may be none. */
  updates(): Promise<TestUpdate[]>
  /** Waits for the next unread update, such as one from a job or a timer. Rejects after `timeout`, 2000 ms by default. */
  nextUpdate(options?: { timeout?: number }): Promise<TestUpdate>

  /** Goes to an address in this tab. With none, loads the page again. */
  visit(path?: string): Promise<void>
  /** Opens another tab of the same visitor. */
  open(path?: string): Promise<TestPage>
  /** A request with this visitor's cookies, such as for a download. Redirects are not followed. */
  fetch(path: string, init?: RequestInit): Promise<Response>
  close(): Promise<void>
}

export interface TestResult {
  ok: boolean
  /** Of the first response. A plain POST that succeeds has 303. */
  status: number
  /** By field. The key `''` is the whole form. */
  errors: Record<string, string>
  /** The HTML of each block, by its name in lower case. */
  blocks: Record<string, string>
  key: string | undefined
  state: unknown
  flash: { kind: string; text: string }[]
  /** Where the visitor was sent. The page has gone there, unless it is another site. */
  redirect: string | undefined
}

export interface TestUpdate {
  /** Absent after `fir.touch`, and when the page may have missed something. */
  event: string | undefined
  key: string | undefined
  blocks: Record<string, string>
  /** No block could show it, so the page took a new render, as a browser gets a difference. */
  refresh: boolean
}
