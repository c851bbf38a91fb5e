// A form's controls, and the entries that a browser makes of them.

import type { Document, Element } from 'domhandler'
import { has, lineage, rawText, select, textOf } from './markup.ts'
import type { FormValues } from './types.ts'

export type Entry = [name: string, value: string | File]

type Given = FormValues[string]

export function typeOf({ name, attribs }: Element): string {
  if (name === 'button') return /^(button|reset)$/i.test(attribs.type ?? '') ? 'button' : 'submit'
  return name === 'input' ? (attribs.type?.toLowerCase() ?? 'text') : name
}

export const isSubmitter = (control: Element): boolean => ['submit', 'image'].includes(typeOf(control))

const isButton = (control: Element): boolean => isSubmitter(control) || ['button', 'reset'].includes(typeOf(control))

const isBox = (control: Element): boolean => ['checkbox', 'radio'].includes(typeOf(control))

/** Whether a visitor can give it a value. */
export const isEditable = (control: Element): boolean =>
  typeOf(control) !== 'hidden' && !isButton(control) && !isDisabled(control) && !has(control, 'readonly')

export const isDisabled = (control: Element): boolean =>
  lineage(control).some(
    (each) => has(each, 'disabled') && (each === control || /^(fieldset|optgroup)$/.test(each.name)),
  )

export function formOf(control: Element, document: Document): Element | undefined {
  const { form: id } = control.attribs
  if (id === undefined) return lineage(control).find(({ name }) => name === 'form')
  return select('form', document).find((form) => form.attribs.id === id)
}

export const controlsOf = (form: Element, document: Document): Element[] =>
  select('input,button,select,textarea', document).filter((control) => formOf(control, document) === form)

/** `tags` also names `tags[]`. */
export const isNamed = ({ attribs }: Element, name: string): boolean => [name, `${name}[]`].includes(attribs.name ?? '')

export function entriesOf(controls: Element[], submitter: Element | undefined, values: FormValues): Entry[] {
  const filled = new Map<Element, (string | File)[]>()
  for (const [name, given] of Object.entries(values)) {
    const editable = controls.filter((control) => isNamed(control, name) && isEditable(control))
    if (editable.length > 0) for (const [control, value] of fill(name, editable, given)) filled.set(control, value)
  }
  return controls.flatMap((control): Entry[] => {
    const { name } = control.attribs
    if (control === submitter && typeOf(control) === 'image')
      return ['x', 'y'].map((axis) => [name ? `${name}.${axis}` : axis, '0'])
    if (!name || isDisabled(control) || (isButton(control) && control !== submitter)) return []
    return (filled.get(control) ?? initialValues(control)).map((value) => [name, value])
  })
}

const boxValue = (box: Element): string => box.attribs.value ?? 'on'
const optionValue = (option: Element): string => option.attribs.value ?? textOf(option)

function initialValues(control: Element): (string | File)[] {
  const type = typeOf(control)
  if (isBox(control)) return has(control, 'checked') ? [boxValue(control)] : []
  if (type === 'file') return [new File([], '')]
  if (type === 'textarea') return [rawText(control).replace(/^\n/, '')]
  if (type !== 'select') return [control.attribs.value ?? '']
  const options = select('option', control)
  const selected = options.filter((option) => has(option, 'selected'))
  const shown = selected.length > 0 ? selected.slice(-1) : options.filter((option) => !isDisabled(option)).slice(0, 1)
  return (has(control, 'multiple') ? selected : shown).filter((option) => !isDisabled(option)).map(optionValue)
}

/** The values of the controls that share a name, once the visitor has entered `given`. */
function fill(name: string, controls: Element[], given: Given): [Element, (string | File)[]][] {
  const [first] = controls as [Element]
  const list = [given].flat()
  const type = typeOf(first)
  const takesMany = controls.length === 1 && has(first, 'multiple')
  const room = takesMany ? list.length : type === 'radio' ? 1 : controls.length
  if (list.length > room) throw new Error(`"${name}" takes ${room} at most, but was given ${list.length} values.`)
  if (list.some((value) => value instanceof Blob !== (type === 'file'))) {
    throw new TypeError(
      type === 'file' ? `"${name}" takes a file, such as new File(['text'], 'a.txt').` : `"${name}" is no file input.`,
    )
  }

  if (type === 'checkbox' && controls.length === 1 && typeof given === 'boolean')
    return [[first, given ? [boxValue(first)] : []]]
  if (isBox(first)) {
    const chosen = choose(name, list, controls.map(boxValue))
    return controls.map((box) => [box, chosen.includes(boxValue(box)) ? [boxValue(box)] : []])
  }
  return controls.slice(0, takesMany ? 1 : list.length).map((control, i) => {
    const own = takesMany ? list : list.slice(i, i + 1)
    if (type === 'file') return [control, own.length > 0 ? (own as File[]) : initialValues(control)]
    if (typeOf(control) !== 'select') return [control, own.map(String)]
    const offered = select('option', control).flatMap((option) => (isDisabled(option) ? [] : optionValue(option)))
    return [control, choose(name, own, offered)]
  })
}

/** In the page's order, as a browser sends them. */
function choose(name: string, given: unknown[], offered: string[]): string[] {
  const wanted = given.map(String)
  const missing = wanted.find((value) => !offered.includes(value))
  if (missing === undefined) return offered.filter((value) => wanted.includes(value))
  throw new Error(`"${name}" has no choice "${missing}". It offers: ${offered.join(', ')}.`)
}

/** An attribute's value, or with no name a `<textarea>`'s text. */
type Marking = [element: Element, name: string | undefined, value: string | undefined]

/** The markup that shows these entries in the controls that sent them. Passwords and files are never markup. */
export function markupFor(controls: Element[], entries: Entry[]): Marking[] {
  const left = [...entries]
  const take = (control: Element, value?: string) => {
    const at = left.findIndex(([name, sent]) => name === control.attribs.name && (value ?? sent) === sent)
    return at < 0 ? undefined : String(left.splice(at, 1)[0]?.[1])
  }
  const flag = (control: Element, value: string) => (take(control, value) === undefined ? undefined : '')
  return controls.flatMap((control): Marking[] => {
    const type = typeOf(control)
    if (isDisabled(control) || isButton(control)) return []
    if (isBox(control)) return [[control, 'checked', flag(control, boxValue(control))]]
    if (type === 'select')
      return select('option', control).map((option) => [option, 'selected', flag(control, optionValue(option))])
    const value = take(control)
    if (value === undefined || ['hidden', 'password', 'file'].includes(type)) return []
    return [[control, type === 'textarea' ? undefined : 'value', value]]
  })
}
