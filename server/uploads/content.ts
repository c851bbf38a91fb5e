import { canonicalType, hasSignature, isBinaryType, isTextType, sameFamily, UNKNOWN } from '../protocol/media-types.ts'
import { afterTags, hasMpegFrames, tracksOf } from './sound.ts'

/** How much of a file is read to judge its type. It is the same for a temporary file and a stored one. */
export const HEAD_SIZE = 64 * 1024

export interface Content {
  /** The first bytes, one character each. */
  head: string
  /** The type that its signature shows. */
  detected: string | undefined
  text: boolean
  /** The head is all tag, as with a large cover picture, so it could be any kind of sound that is tagged so. */
  onlyTag: boolean
  tracks: 'sound' | 'picture' | undefined
}

/** Openings that file-type does not know, takes for MP4, or reads on from and gives up where the head ends first. */
const OPENINGS = [
  [/^\x89PNG\r\n/, 'image/png'],
  [/^(II\*\0|MM\0\*)/, 'image/tiff'],
  [/^(RF64|BW64|RIFX).{4}WAVE/s, 'audio/wav'],
  [/^RIFF.{4}RMID/s, 'audio/midi'],
  [/^caff\0/, 'audio/x-caf'],
  [/^\0.{3}(skip|pnot)/s, 'video/quicktime'],
  [/^\0.{3}ftyp(?:.{4}){0,8}avi[fs]/s, 'image/avif'],
  [/^\0.{3}ftyp(?:.{4}){0,8}hei[cxms]/s, 'image/heic'],
] as const

export async function examine(bytes: Uint8Array): Promise<Content> {
  const buffer = Buffer.from(bytes)
  const head = buffer.toString('latin1')
  const text = isUtf16(head) || !bytes.some(isBinaryByte)
  const body = afterTags(buffer)
  const tagged = body.length < buffer.length
  // Too little is left to find two frames in.
  const onlyTag = tagged && buffer.length >= HEAD_SIZE && body.length < 4096
  const found = onlyTag ? undefined : await detect(body)
  const detected = found ?? (onlyTag || (!text && hasMpegFrames(body)) ? 'audio/mpeg' : undefined)
  return { head, detected, text, onlyTag, tracks: tracksOf(head) }
}

async function detect(bytes: Buffer): Promise<string | undefined> {
  const { fileTypeFromBuffer } = await import('file-type')
  // A broken archive makes it throw, which tells us no more than finding nothing.
  const found = await fileTypeFromBuffer(bytes).catch(() => undefined)
  const type = found && canonicalType(found.mime)
  if (type && type !== 'video/mp4' && type !== 'image/heif') return type
  const opening = bytes.toString('latin1', 0, 64)
  if (opening.startsWith('PK\x03\x04')) return 'application/zip'
  return OPENINGS.find(([pattern]) => pattern.test(opening))?.[1] ?? type
}

/** Whether the content could be of this type. */
export function couldBe(content: Content, type: string): boolean {
  const { head, detected, text } = content
  if (detected && (sameFamily(detected, type) || SAVED_AS.get(type)?.test(detected))) return true
  if (content.onlyTag) return /^audio\/(mpeg|flac|aac|wav|aiff)$/.test(type)
  if (type === 'audio/mpeg' && detected === 'audio/wav') return head.startsWith('U\0', 20) // Its format is MP3.
  if (type === 'application/pdf') return head.slice(0, 1024).includes('%PDF-')
  if (type === 'application/zip') return head.startsWith('PK\x03\x04')
  if (type === 'image/svg+xml') return text && /<(\w+:|!DOCTYPE )?svg[\s>/]/.test(head.replaceAll('\0', ''))
  if (/openxmlformats|opendocument|epub/.test(type)) {
    // Office keeps a document that has a password in its older container.
    if (detected === 'application/x-cfb') return type.includes('openxmlformats')
    return detected === 'application/zip' && PACKAGE_PART.test(head)
  }
  if (hasSignature(type) || (text && isBinaryType(type))) return false

  const signature = trustedSignature(content)
  if (!signature) return text || !isTextType(type) || !head.includes('\0')
  if (/^application\/(msword|vnd\.ms-(excel|powerpoint))$/.test(type)) return signature === 'application/x-cfb'
  // Countless formats are one of these inside, and we cannot know them all.
  return /^(application|model)\//.test(type) && !isTextType(type) && CONTAINER.test(signature)
}

/** The most that the content itself says about its type. */
export const evidentType = (content: Content): string =>
  trustedSignature(content) ?? (content.text && content.head ? 'text/plain' : UNKNOWN)

/** Programs write these under the other type's name, and what opens that type takes them. */
const SAVED_AS = new Map([
  ['application/msword', /^application\/rtf$|wordprocessingml\.document$/],
  ['application/vnd.ms-excel', /spreadsheetml\.sheet$/],
  ['application/vnd.ms-powerpoint', /presentationml\.presentation$/],
  ['image/x-icon', /^image\/png$/],
  // It has no signature, and happens to start as a cursor does.
  ['image/x-tga', /^image\/x-icon$/],
])

const CONTAINER = /^application\/(zip|gzip|java-archive|x-(cfb|sqlite3|bzip2|xz))$/
const PACKAGE_PART =
  /\[Content_Types\]\.xml|(_rels|docProps|customXml|word|xl|ppt|\[trash\]|META-INF|Configurations2|OEBPS)\/|mimetype|content\.xml/

/** Short signatures occur in ordinary text: a CSV file that starts with "BMI" is no bitmap. */
const trustedSignature = ({ detected, text }: Content): string | undefined =>
  !text || /^application\/(pdf|rtf|postscript|eps)$/.test(detected ?? '') ? detected : undefined

/** By its byte-order mark, or by the zero beside each of its first letters. */
const isUtf16 = (head: string): boolean => /^(\xff\xfe|\xfe\xff|([ -~\t\r\n]\0){8}|(\0[ -~\t\r\n]){8})/.test(head)

/** The control characters that text does not use, but for a spreadsheet's line break in a cell and DOS's end of file. */
const isBinaryByte = (byte: number): boolean =>
  byte < 0x20 && ![0x09, 0x0a, 0x0b, 0x0c, 0x0d, 0x1a, 0x1b].includes(byte)
