import { Part } from '../page/part.ts'
import { type Control, fieldsIn, isBox, isCustomField, stateOf } from './controls.ts'

/** An element as the server rendered it. */
interface Markup {
  attributes: ReadonlyMap<string, string>
  children: Markup[]
  node: Node
}

type Look = (element: Element) => Markup | undefined

const optionsIn = ({ node, children }: Markup): HTMLOptionElement[] =>
  node instanceof HTMLOptionElement ? [node] : children.flatMap(optionsIn)

/** A hidden field's value is its attribute, and a custom element may make it so. */
export const forgetsDefault = (control: Control): boolean => control.type === 'hidden' || isCustomField(control)

/** The value that each field would have after a load. */
export class Defaults extends Part {
  readonly #look: Look
  /** A load would run the page's scripts again, and they would fill in a time zone, say, as they did. */
  readonly #loaded = new WeakMap<Control, string>()

  constructor(look: Look) {
    super()
    this.#look = look
  }

  override start(): void {
    super.start()
    if (document.readyState === 'complete') this.listen('alpine:initialized', () => this.survey())
    else this.listen('load', () => this.survey())
  }

  /** Call when a page's scripts have run. */
  survey(): void {
    for (const control of fieldsIn(document.body)) if (!this.#loaded.has(control)) this.note(control, stateOf(control))
  }

  note(control: Control, state: string): void {
    if (forgetsDefault(control)) this.#loaded.set(control, state)
  }

  /** A hidden field that a script added has no other value than its present one. */
  of(control: Control): string {
    const loaded = this.#loaded.get(control)
    return loaded !== undefined && this.#look(control) ? loaded : this.rendered(control)
  }

  /** What the server wrote. */
  rendered(control: Control): string {
    // Tom Select adds an option and reorders the rest.
    if (!forgetsDefault(control) && !('tomselect' in control)) return stateOf(control, true)
    const markup = this.#look(control)
    if (!markup) return stateOf(control)
    if (control instanceof HTMLSelectElement) return stateOf(control, true, optionsIn(markup))
    return isBox(control) ? `${markup.attributes.has('checked')}` : (markup.attributes.get('value') ?? '')
  }
}
