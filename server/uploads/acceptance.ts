import { accepts } from '../protocol/files.ts'
import { asSound, canonicalType, claimedType, sameFamily, typeForName, UNKNOWN } from '../protocol/media-types.ts'
import { couldBe, evidentType, examine } from './content.ts'

interface Claim {
  name: string
  type: string
}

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
  const wanted = types.map(canonicalType)
  if (allows(wanted, type)) return type
  if (holds && canonicalType(file.type) === claimed && allows(types, file.type)) return type
  // A JPEG saved as .png is fine where both are welcome.
  const fitsList = fitsName || extensions.some((extension) => typeForName(extension) === type)
  if (allows(extensions, type) && fitsList) return type

  // Systems disagree about what to call a file, so any other type that its content bears out will do.
  const evident = evidentType(content)
  const isSound = content.tracks === 'sound' || (content.tracks === undefined && claimed.startsWith('audio/'))
  const others = [fitsName && named, sameFamily(evident, type) && evident, isSound && asSound(evident)]
  return others.filter((other) => typeof other === 'string').find((other) => allows(wanted, other))
}
