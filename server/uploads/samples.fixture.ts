import { crc32 } from 'node:zlib'

const bytes = (text: string) => Buffer.from(text, 'latin1')

function pngChunk(type: string, size: number): Buffer {
  const chunk = Buffer.alloc(size + 12)
  chunk.writeUInt32BE(size)
  chunk.write(type, 4)
  return chunk
}

/** The entries of a zip archive, stored uncompressed, without its directory. */
export function zip(entries: Record<string, string>): Buffer {
  const parts = Object.entries(entries).flatMap(([name, content]) => {
    const header = Buffer.alloc(30)
    header.write('PK\x03\x04\x14')
    header.writeUInt32LE(crc32(content), 14)
    header.writeUInt32LE(content.length, 18)
    header.writeUInt32LE(content.length, 22)
    header.writeUInt16LE(name.length, 26)
    return [header, bytes(name), bytes(content)]
  })
  return Buffer.concat(parts)
}

/** A PNG file's structure, with `metadata` bytes before its pixels. */
export const png = (metadata = 0): Buffer =>
  Buffer.concat([bytes('\x89PNG\r\n\x1a\n'), pngChunk('IHDR', 13), pngChunk('iTXt', metadata), pngChunk('IDAT', 8)])

export const JPEG = bytes('\xff\xd8\xff\xe0\0\x10JFIF\0\x01')
export const PROGRAM = bytes('MZ\x90\0\x03\0\0\0\x04\0')
export const OLD_OFFICE = bytes('\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0\0\0')
export const MP4 = bytes('\0\0\0\x18ftypisom\0\0\x02\0isomiso2')
