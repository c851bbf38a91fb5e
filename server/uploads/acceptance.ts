import { accepts } from '../protocol/files.ts'
import { couldBe, evidentType, examine } from './content.ts'
import { canonicalType, typeForName, UNKNOWN } from './media-types.ts'

interface Claim {
  name: string
  type: string
}

/** The browser's type, or the extension's where the browser's says little. */
export function claimedType({ name, type }: Claim): string {
  const sent = canonicalType(type)
  const claimed = /^[\w.+-]{1,127}\/[\w.+-]{1,127}$/.test(sent) ? sent : UNKNOWN
  const named = typeForName(name)
  // Windows names a type after the program that opens the file.
  const afterProgram =
    (claimed === 'application/vnd.ms-excel' && named === 'text/csv') ||
    (claimed === 'application/msword' && named === 'application/rtf')
  return named && (claimed === UNKNOWN || afterProgram) ? named : claimed
}

/** Judges by name and type alone, before there is any content to see. */
export const acceptsClaim = (accept: string[], file: Claim): boolean =>
  accepts(accept, file) || accepts(accept.map(canonicalType), { name: file.name, type: claimedType(file) })

/** The file's type as far as its first bytes bear it out, or `undefined` if the field does not accept that. */
export async function acceptedType(accept: string[], file: Claim, head: Uint8Array): Promise<string | undefined> {
  const content = await examine(head)
  const claimed = claimedType(file)
  const named = typeForName(file.name)
  const holds = claimed !== UNKNOWN && couldBe(content, claimed)
  const fitsName = named === undefined || couldBe(content, named)
  const type = holds ? claimed : named && fitsName ? named : evidentType(content)
  if (accept.length === 0) return type

  const extensions = accept.filter((entry) => entry.startsWith('.'))
  const types = accept.filter((entry) => !entry.startsWith('.'))
  const allows = (list: string[], candidate: string) => list.length > 0 && accepts(list, { ...file, type: candidate })
  if (allows(types.map(canonicalType), type)) return type
  if (holds && canonicalType(file.type) === claimed && allows(types, file.type)) return type
  // A JPEG saved as .png is fine where both are welcome.
  const fitsList = fitsName || extensions.some((extension) => typeForName(extension) === type)
  return allows(extensions, type) && fitsList ? type : undefined
}
