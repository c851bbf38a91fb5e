// The fields of an event, as a browser would have sent them.

import { make } from '../page/markup.ts'

export type Params = Record<string, unknown>

export type Submitter = HTMLButtonElement | HTMLInputElement

export const MULTIPART = 'multipart/form-data'

/** Safari before 16.4 and Chrome before 112 ignore the second argument. The others refuse one that is no button. */
function takesSubmitter(): boolean {
  try {
    // newer-api: this is the test for it
    new FormData(make('form', {}), make('p', {}))
    return false
  } catch {
    return true
  }
}

export function dataOf(form: HTMLFormElement, submitter: Submitter | null): FormData {
  if (!submitter) return new FormData(form)
  // newer-api: the rest of this function does without
  if (takesSubmitter()) return new FormData(form, submitter)
  // Hidden fields stand in for the button, so that its value keeps its place among the others.
  const { name, value, type } = submitter
  const fields = type === 'image' ? ['x', 'y'].map((axis) => [name ? `${name}.${axis}` : axis, '0']) : [[name, value]]
  const owner = submitter.getAttribute('form')
  const standIns = (submitter.disabled ? [] : fields).map(([name = '', value = '']) =>
    make('input', { type: 'hidden', name, value, ...(owner && { form: owner }) }),
  )
  submitter.after(...standIns)
  const data = new FormData(form)
  for (const standIn of standIns) standIn.remove()
  return data
}

/** A form that is not multipart sends only the names of its files. */
export function withFileNames(data: FormData): FormData {
  const named = new FormData()
  for (const [name, value] of data) named.append(name, typeof value === 'string' ? value : value.name)
  return named
}

function addParams(data: FormData, name: string, value: unknown): void {
  if (value === undefined || value === null) return
  if (value instanceof Blob) data.append(name, value)
  else if (value instanceof Date) data.append(name, value.toISOString())
  else if (typeof value !== 'object') data.append(name, String(value))
  else {
    for (const [part, inner] of Object.entries(value)) {
      addParams(data, `${name}[${Array.isArray(value) && typeof inner !== 'object' ? '' : part}]`, inner)
    }
  }
}

export function withParams(data: FormData, params: Params = {}): FormData {
  for (const [name, value] of Object.entries(params)) {
    data.delete(name)
    addParams(data, name, value)
  }
  return data
}

const crlf = (text: string): string => text.replace(/\r?\n|\r/g, '\r\n')

/** The text fields, encoded as a browser encodes a form. */
export const toQuery = (data: FormData): string =>
  new URLSearchParams(
    [...data].flatMap(([name, value]) => (typeof value === 'string' ? [[crlf(name), crlf(value)]] : [])),
  ).toString()

/** The body that a browser would send for this `enctype`, if that is not the usual one. */
export function encodeAs(enctype: string | undefined, data: FormData): FormData | string | undefined {
  if (enctype === 'text/plain') return crlf([...data].map(([name, value]) => `${name}=${value}\n`).join(''))
  return enctype === MULTIPART ? data : undefined
}

export const hasFiles = (data: FormData): boolean =>
  [...data.values()].some((value) => typeof value !== 'string' && (value.name || value.size))

/** In bytes, as the server will count it. */
export const textSize = (data: FormData): number =>
  new TextEncoder().encode(
    [...data].map(([name, value]) => (typeof value === 'string' ? crlf(name) + crlf(value) : '')).join(''),
  ).length
