// Sound files as taggers, recorders and cutters leave them, which is often not with a signature first.

/** What follows the ID3 tags at the start, and the zeros that taggers pad them with. */
export function afterTags(bytes: Buffer): Buffer {
  let at = 0
  while (at + 10 <= bytes.length && isTagHeader(bytes.subarray(at, at + 10))) {
    const size = bytes.subarray(at + 6, at + 10).reduce((sum, byte) => sum * 128 + byte, 0)
    const hasFooter = bytes.readUInt8(at + 5) & 0x10
    at += size + (hasFooter ? 20 : 10)
    // An MP4 file starts with zeros of its own.
    if (bytes.toString('latin1', at + 4, at + 8) !== 'ftyp') while (bytes[at] === 0) at++
  }
  return bytes.subarray(at)
}

const isTagHeader = (header: Buffer): boolean =>
  header.toString('latin1', 0, 3) === 'ID3' && header.readUInt8(3) <= 4 && (header.readUInt32BE(6) & 0x80808080) === 0

/** MP3 has no header of its own: a player looks for frames. Three in a row are no accident. */
export function hasMpegFrames(bytes: Buffer): boolean {
  for (let first = bytes.indexOf(0xff); first >= 0; first = bytes.indexOf(0xff, first + 1)) {
    const second = nextFrame(bytes, first)
    const third = second && nextFrame(bytes, second)
    if (third && nextFrame(bytes, third)) return true
  }
  return false
}

// Layer III's, in kbit/s.
const MPEG_1_RATES = [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320]
const MPEG_2_RATES = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160]

/** Where the frame that starts here ends, if one does. */
function nextFrame(bytes: Buffer, at: number): number | undefined {
  const [sync, kind = 0, rates = 0] = bytes.subarray(at, at + 3)
  if (sync !== 0xff || (kind & 0xe6) !== 0xe2) return undefined
  const version = (kind >> 3) & 3
  const bitRate = (version === 3 ? MPEG_1_RATES : MPEG_2_RATES)[rates >> 4]
  const sampleRate = ([44_100, 48_000, 32_000][(rates >> 2) & 3] ?? 0) * ([0.25, 0, 0.5, 1][version] ?? 0)
  if (!bitRate || !sampleRate) return undefined
  const padding = (rates >> 1) & 1
  return at + Math.floor(((version === 3 ? 144_000 : 72_000) * bitRate) / sampleRate) + padding
}

/** What an MP4, Matroska or Ogg file holds, if its list of tracks is in the head. */
export function tracksOf(head: string): 'sound' | 'picture' | undefined {
  if (/hdlr.{8}vide|V_(VP[89]|AV1|MPEG|THEORA|MS\/)|\x80theora/s.test(head)) return 'picture'
  return /hdlr.{8}soun|A_(OPUS|VORBIS|AAC|FLAC|MPEG|PCM|AC3)|OpusHead|vorbis|\x7fFLAC/s.test(head) ? 'sound' : undefined
}
