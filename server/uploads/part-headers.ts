import { Refusal } from '../errors.ts'
import { unescapeBytes } from '../forms/urlencoded.ts'

export interface PartHeaders {
  name: string
  filename: string | undefined
  /** Lower-case, without parameters. */
  type: string | undefined
  charset: string | undefined
}

export const malformed = (cause: string): Refusal =>
  new Refusal(400, `This form is not well-formed multipart/form-data: ${cause}.`)

/** Reads the lines between a boundary and its part's content. */
export function parsePartHeaders(text: string): PartHeaders {
  const [padding = '', ...lines] = text.split(/\r\n(?![ \t])/)
  if (padding.trim() !== '') throw malformed('its boundary occurs inside a part')
  const headers = new Map<string, string>()
  for (const line of lines) {
    const [, name, value = ''] = /^([\w-]+):(.*)$/s.exec(line) ?? []
    if (!name) throw malformed('a part has a broken header')
    if (!headers.has(name.toLowerCase())) headers.set(name.toLowerCase(), value.replaceAll('\r\n', '').trim())
  }
  if (/base64|quoted-printable/i.test(headers.get('content-transfer-encoding') ?? '')) {
    throw new Refusal(415, 'Send the parts of this form as they are, with no Content-Transfer-Encoding.')
  }

  const { value, parameters, whole } = parseHeader(headers.get('content-disposition') ?? '')
  const name = parameters.get('name')
  if (value !== 'form-data' || name === undefined || !whole) throw malformed("a part's name cannot be read")
  const filename = parameters.get('filename')
  const extended = parameters.get('filename*')
  const type = parseHeader(headers.get('content-type') ?? '')
  return {
    name: unescapeName(name),
    filename: extended === undefined ? filename && unescapeName(filename) : decodeExtended(extended),
    type: type.value || undefined,
    charset: type.parameters.get('charset'),
  }
}

// Browsers send a backslash as it is, even before the closing quote, while other clients write a quote as \".
// So a quote closes its value only where the next parameter or the end follows.
const PARAMETER = /;\s*([\w*-]+)=(?:"(.*?)"\s*(?=;\s*[\w*-]+=|;?$)|([^;"]*))|;$/gsy

/** Takes `value; name="text"` apart. It is not `whole` if something that is no parameter was left over. */
export function parseHeader(header: string): { value: string; parameters: Map<string, string>; whole: boolean } {
  const [value = ''] = header.split(';', 1)
  const parameters = new Map<string, string>()
  let read = value.length
  for (const [all, name, quoted, bare = ''] of header.slice(read).matchAll(PARAMETER)) {
    read += all.length
    if (name) parameters.set(name.toLowerCase(), quoted?.replaceAll('\\"', '"') ?? bare.trim())
  }
  return { value: value.trim().toLowerCase(), parameters, whole: read === header.length }
}

/** Browsers escape these three characters in names, and no others. */
const unescapeName = (name: string): string => name.replace(/%(22|0D|0A)/g, decodeURIComponent)

/** `UTF-8''na%C3%AFve.txt`, as .NET and some other clients write a name. */
function decodeExtended(value: string): string {
  const bytes = unescapeBytes(value.replace(/^[\w-]*'[\w-]*'/, ''))
  return bytes.toString(/^iso-8859-1'/i.test(value) ? 'latin1' : 'utf8')
}
