import { canonicalType, hasSignature, isBinaryType, isTextType, sameFamily, UNKNOWN } from './media-types.ts'

/** How much of a file is read to judge its type. It is the same for a temporary file and a stored one. */
export const HEAD_SIZE = 64 * 1024

export interface Content {
  /** The first bytes, one character each. */
  head: string
  /** The type that its signature shows. */
  detected: string | undefined
  text: boolean
}

// file-type reads on into these formats, and gives up where the head ends first.
const OPENINGS = [
  ['\x89PNG\r\n\x1a\n', 'image/png'],
  ['II*\0', 'image/tiff'],
  ['MM\0*', 'image/tiff'],
  ['PK\x03\x04', 'application/zip'],
] as const

export async function examine(bytes: Uint8Array): Promise<Content> {
  const { fileTypeFromBuffer } = await import('file-type')
  const head = Buffer.from(bytes).toString('latin1')
  // A broken archive makes it throw, which tells us no more than finding nothing.
  const found = await fileTypeFromBuffer(bytes).catch(() => undefined)
  const detected = found ? canonicalType(found.mime) : OPENINGS.find(([opening]) => head.startsWith(opening))?.[1]
  return { head, detected, text: isUtf16(head) || !bytes.some(isBinaryByte) }
}

/** Whether the content could be of this type. */
export function couldBe(content: Content, type: string): boolean {
  const { head, detected, text } = content
  if (detected && sameFamily(detected, type)) return true
  if (type === 'application/pdf') return head.slice(0, 1024).includes('%PDF-')
  if (type === 'application/zip') return head.startsWith('PK\x03\x04')
  if (type === 'image/svg+xml') return text && /<(\w+:)?svg[\s>/]/.test(head.replaceAll('\0', ''))
  if (/openxmlformats|opendocument|epub/.test(type)) {
    // Office keeps a document that has a password in its older container.
    if (detected === 'application/x-cfb') return type.includes('openxmlformats')
    return detected === 'application/zip' && PACKAGE_PART.test(head)
  }
  if (hasSignature(type) || (text && isBinaryType(type))) return false

  const signature = trustedSignature(content)
  if (!signature) return text || !isTextType(type) || !head.includes('\0')
  if (type === 'application/msword' && signature === 'application/rtf') return true
  if (/^application\/(msword|vnd\.ms-(excel|powerpoint))$/.test(type)) return signature === 'application/x-cfb'
  // Countless formats are one of these inside, and we cannot know them all.
  return /^(application|model)\//.test(type) && !isTextType(type) && CONTAINER.test(signature)
}

/** The most that the content itself says about its type. */
export const evidentType = (content: Content): string =>
  trustedSignature(content) ?? (content.text && content.head ? 'text/plain' : UNKNOWN)

const CONTAINER = /^application\/(zip|gzip|java-archive|x-(cfb|sqlite3|bzip2|xz))$/
const PACKAGE_PART = /\[Content_Types\]\.xml|(_rels|docProps|customXml|word|xl|ppt|META-INF)\/|mimetype/

/** Short signatures occur in ordinary text: a CSV file that starts with "BMI" is no bitmap. */
const trustedSignature = ({ detected, text }: Content): string | undefined =>
  !text || /^application\/(pdf|rtf|postscript|eps)$/.test(detected ?? '') ? detected : undefined

/** By its byte-order mark, or by the zero beside each of its first letters. */
const isUtf16 = (head: string): boolean => /^(\xff\xfe|\xfe\xff|([ -~\t\r\n]\0){8}|(\0[ -~\t\r\n]){8})/.test(head)

/** The control characters that text does not use, as the MIME Sniffing standard lists them. */
const isBinaryByte = (byte: number): boolean => byte < 0x20 && ![0x09, 0x0a, 0x0c, 0x0d, 0x1b].includes(byte)
