import { isUtf8 } from 'node:buffer'
import { TemplateError } from '../errors/error.ts'

/** The text of a template file, in whichever Unicode encoding an editor saved it. */
export function decode(bytes: Buffer, file: string): string {
  const encoding = encodingOf(bytes)
  const text = new TextDecoder(encoding).decode(bytes)
  // Old code pages cannot be told apart, and a guess would put wrong letters in the page.
  const bad = encoding === 'utf-8' && !isUtf8(bytes) ? text.indexOf('\uFFFD') : text.indexOf('\0')
  if (bad < 0) return text
  const line = text.slice(0, bad).split(/\r\n?|\n/).length
  throw new TemplateError({ file, line }, 'This line is not valid UTF-8 or UTF-16 text. Save the file as UTF-8.')
}

function encodingOf(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  // With no mark, the zero half of the first ASCII character gives UTF-16 away.
  if (bytes[1] === 0) return 'utf-16le'
  return bytes[0] === 0 ? 'utf-16be' : 'utf-8'
}

export const normalize = (text: string): string => text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n')
