// `fir-drop` makes a drop zone of whatever holds a file input, `fir-upload` sends on selection, `fir-cancel` cancels.

import { plain } from '../page/members.ts'
import { Part } from '../page/part.ts'

const DRAGGING = 'fir-dragging'

const closest = ({ target }: Event, selector: string) =>
  target instanceof Element ? plain(target).closest(selector) : null

function onDrag(event: DragEvent): void {
  const zone = closest(event, '[fir-drop]')
  const picker = zone?.querySelector<HTMLInputElement>('input[type=file]:enabled')
  if (!zone || !picker || !event.dataTransfer?.types.includes('Files')) return
  event.preventDefault()
  zone.classList.toggle(DRAGGING, event.type === 'dragover')
  if (event.type !== 'drop') return
  // All of them, even for a picker of one: the check then says so, where taking the first would drop the rest in silence.
  picker.files = event.dataTransfer.files
  for (const type of ['input', 'change']) picker.dispatchEvent(new Event(type, { bubbles: true }))
}

const immediatePicker = (event: Event) => closest(event, 'input[type=file][fir-upload]') as HTMLInputElement | null

function onChange(event: Event): void {
  const picker = immediatePicker(event)
  const form = picker?.form
  if (!form) return
  // A form that is busy would drop the submit, so a file chosen meanwhile waits for its turn.
  const sendWhenFree = () => {
    if (plain(form).hasAttribute('aria-busy')) return
    observer.disconnect()
    if (plain(form).isConnected && picker.files?.length) plain(form).requestSubmit()
  }
  const observer = new MutationObserver(sendWhenFree)
  observer.observe(form, { attributeFilter: ['aria-busy'] })
  sendWhenFree()
}

function onClick(event: Event): void {
  // After a failure or a cancel, choosing the same file again must count as a change.
  const picker = immediatePicker(event)
  if (picker) picker.value = ''
  closest(event, '[fir-cancel]')?.dispatchEvent(new Event('fir-cancel', { bubbles: true }))
}

export class Pickers extends Part {
  override start(): void {
    super.start()
    for (const type of ['dragover', 'dragleave', 'drop'] as const) this.listen(type, onDrag)
    this.listen('change', onChange)
    this.listen('click', onClick)
  }
}
