// A value that we set must reach whatever shows it. A `change` event would do for few of them, and the page's own
// listeners would take it for the visitor's doing.

import { announce } from '../page/markup.ts'

/** What these libraries document as the way from a field to its widget. None of them listens to its field. */
interface Dressed extends Element {
  value: string
  tomselect?: { sync(): void; clearOptions(): void }
  _flatpickr?: { setDate(value: string): void }
}

/** The editor that keeps its text in this hidden field, as Trix does. */
export const editorOf = (field: Element): Dressed | null =>
  field.matches('[type=hidden][id]') ? document.querySelector(`trix-editor[input="${CSS.escape(field.id)}"]`) : null

/** Whether the visitor edits it through a widget, hidden as it may be. */
export const hasWidget = (field: Element): boolean => '_flatpickr' in field || !!editorOf(field)

/** `offers` means that the server has changed a select's options. */
export function tellWidgets(field: Dressed, offers?: boolean): void {
  const editor = editorOf(field)
  if (editor) editor.value = field.value
  field.tomselect?.sync()
  // It spares the option that is chosen, so the choice had to be right first.
  if (offers) {
    field.tomselect?.clearOptions()
    field.tomselect?.sync()
  }
  field._flatpickr?.setDate(field.value)
  // Alpine takes an attribute that is written again for a new directive, and a mask formats its field as it starts.
  for (const { name, value } of [...field.attributes]) if (name.startsWith('x-mask')) field.setAttribute(name, value)
  announce(field, 'value')
}
