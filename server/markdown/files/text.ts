import { isUtf8 } from 'node:buffer'
import iconv from 'iconv-lite'
import { FileError, InputError } from './errors.ts'

export interface DecodedText {
  /** With no byte-order mark, and every line ending in `\n`. */
  text: string
  encoding: string
  bytes: Buffer
}

/** Replaces `start` up to `end` of a `DecodedText`'s `text`. */
export interface Splice {
  start: number
  end: number
  text: string
}

// UTF-32LE comes first because its mark begins with that of UTF-16LE.
const MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['efbbbf', 'utf-8'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const
// `\r\r\n` is what a Windows program leaves when it translates line ends twice.
const LINE_END = /\r{0,2}\n|\r/g
const DOS_END_OF_FILE = '\x1a'

export const isEncoding = (name: string): boolean => iconv.encodingExists(name)

/** The one place where bytes become text. `name` is for messages; a byte-order mark outranks `declared`. */
export function decodeText(bytes: Buffer, name: string, declared?: string): DecodedText {
  const head = bytes.toString('hex', 0, 4)
  const encoding = MARKS.find(([mark]) => head.startsWith(mark))?.[1] ?? declared ?? detect(bytes, name)
  const raw = iconv.decode(bytes, encoding, { stripBOM: false })
  if (raw.includes('\0')) {
    const line = lineAt(raw, raw.indexOf('\0'))
    throw new FileError(`${name}, line ${line}: a NUL character is not text. Remove it, or export a workbook as CSV`)
  }
  if (/^utf-?8$/i.test(encoding) && !isUtf8(bytes)) {
    const line = lineAt(raw, raw.indexOf('\ufffd'))
    throw new FileError(`${name}, line ${line}: this is not UTF-8, as the file should be. Save it again as UTF-8`)
  }
  const text = raw.slice(markLength(raw), raw.endsWith(DOS_END_OF_FILE) ? -1 : undefined).replace(LINE_END, '\n')
  return { text, encoding, bytes }
}

/** The file's bytes with `splices` applied, in its own encoding and line ends. No other byte changes. */
export function encodeText({ bytes, encoding }: DecodedText, splices: Splice[]): Buffer {
  const raw = iconv.decode(bytes, encoding, { stripBOM: false })
  if (!iconv.encode(raw, encoding).equals(bytes)) {
    throw new FileError(`The file holds bytes that are not ${encoding}, which saving would lose. Save it as UTF-8`)
  }
  let result = raw
  for (const { start, end, text } of splices.toSorted((a, b) => a.start - b.start).reverse()) {
    const lost = [...text].find((character) => iconv.decode(iconv.encode(character, encoding), encoding) !== character)
    if (lost) throw new InputError({ '': `"${lost}" cannot be stored in this file until it is saved as UTF-8` })
    const from = rawOffset(raw, start)
    const lineEnd = (raw.slice(from).match(LINE_END) ?? raw.match(LINE_END))?.[0] ?? '\n'
    result = result.slice(0, from) + text.replaceAll('\n', lineEnd) + result.slice(rawOffset(raw, end))
  }
  return iconv.encode(result, encoding)
}

/** Counted from 1, for messages. */
export const lineAt = (text: string, offset: number): number => text.slice(0, offset).split(LINE_END).length

/** The offset at which each line starts, and then the one at which a further line would. */
export function lineStarts(text: string): number[] {
  const starts = [0]
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) starts.push(at + 1)
  starts.push(text.length + 1)
  return starts
}

const markLength = (raw: string) => /^\ufeff*/.exec(raw)?.[0].length ?? 0

function rawOffset(raw: string, offset: number): number {
  let position = offset + markLength(raw)
  for (const end of raw.matchAll(LINE_END)) {
    if (end.index >= position) break
    position += end[0].length - 1
  }
  return position
}

function detect(bytes: Buffer, name: string): string {
  const sample = bytes.subarray(0, 512)
  const zeros = (parity: number) => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length
  // In UTF-16, every other byte of a digit, a comma or a Latin letter is zero.
  if (zeros(1) > zeros(0) * 4 + sample.length / 10) return 'utf-16le'
  if (zeros(0) > zeros(1) * 4 + sample.length / 10) return 'utf-16be'
  if (isUtf8(bytes) || bytes.includes(0)) return 'utf-8'

  const latin = bytes.toString('latin1')
  const doubt = (offset: number, cause: string) =>
    new FileError(
      `${name}, line ${lineAt(latin, offset)}: ${cause}. Save it as UTF-8, or name its encoding in the source, ` +
        'such as "encoding: windows-1250"',
    )
  if (/[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]/.test(latin)) {
    const lenient = bytes.toString('utf8')
    const offset = Buffer.byteLength(lenient.slice(0, lenient.indexOf('\ufffd')))
    throw doubt(offset, 'the file mixes UTF-8 with another encoding')
  }
  // Western text has no long runs of accents, no symbols inside words, and none of the unassigned bytes.
  const foreign = latin.search(/[\x80-\xff]{5}|[\x81\x8d\x8f\x90\x9d]|[a-z][\xa3\xa5\xb3\xb9\xbe\xbf][a-z]/)
  if (foreign >= 0) throw doubt(foreign, 'the text is neither UTF-8 nor Windows-1252')
  return 'windows-1252'
}
