import { expect, test } from 'vitest'
import { JPEG, MP4, OLD_OFFICE, PROGRAM, png, zip } from '../../support/fixtures/file-samples.ts'
import { acceptsClaim, mayAccept } from '../protocol/files.ts'
import { acceptedType } from './acceptance.ts'
import { HEAD_SIZE } from './content.ts'

const DOCX = 'application/vnd.openxmlformats-officedocument.wordprocessingml.document'
const EXCEL = 'application/vnd.ms-excel'
const UNKNOWN = 'application/octet-stream'
const SVG = '<?xml version="1.0"?>\n<svg xmlns="http://www.w3.org/2000/svg"/>'
const HTML = '<html><script>alert(1)</script></html>'
const word = zip({ '[Content_Types].xml': `<Types><Override ContentType="${DOCX}.main+xml"/></Types>` })

const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, 'latin1')))
const tag = (size, flags = 0) =>
  bytes(
    'ID3\x04\0',
    [flags],
    [21, 14, 7, 0].map((shift) => (size >> shift) & 127),
    Buffer.alloc(size, 1),
  )
const MP3 = bytes(...Array(5).fill(bytes('\xff\xfb\x90\x64', Buffer.alloc(413))))
const FLAC = bytes('fLaC\x80\0\0\x22', Buffer.alloc(34))
const webm = (codec) => bytes('\x1a\x45\xdf\xa3\x87\x42\x82\x84webm\x18\x53\x80\x67\x01\x86\x86', codec)

const judge = (accept: string, name: string, type: string, content: string | Buffer) =>
  acceptedType(accept.split(',').filter(Boolean), { name, type }, Buffer.from(content).subarray(0, HEAD_SIZE))

test.each([
  ['image/*', 'a.png', 'image/png', png(), 'image/png'],
  ['image/png', 'metadata.png', 'image/png', png(200_000), 'image/png'],
  ['image/*', 'misnamed.png', 'image/png', JPEG, 'image/jpeg'],
  ['.png,.jpg', 'misnamed.png', 'image/png', JPEG, 'image/jpeg'],
  ['image/jpg', 'untyped', UNKNOWN, JPEG, 'image/jpeg'],
  ['image/*', 'a.svg', 'image/svg+xml', SVG, 'image/svg+xml'],
  ['text/csv', 'windows.csv', EXCEL, 'a;b\r\n1;2', 'text/csv'],
  ['.csv', 'BITMAP.CSV', 'text/csv', 'BMI,age\n20,30', 'text/csv'],
  ['.csv', 'program.csv', 'text/csv', 'MZ,Mozambique', 'text/csv'],
  ['text/csv', 'utf16.csv', 'text/csv', Buffer.from('\ufeffa\tb', 'utf16le'), 'text/csv'],
  ['text/csv', 'ansi.csv', 'text/csv', Buffer.from('caf\xe9\x1a', 'latin1'), 'text/csv'],
  ['text/csv', 'empty.csv', 'text/csv', '', 'text/csv'],
  ['text/markdown', 'a.md', '', '# Hi', 'text/markdown'],
  ['text/*', 'a.xml', 'text/xml', '<?xml version="1.0"?><a/>', 'application/xml'],
  ['.ts', 'a.ts', 'video/mp2t', 'export {}', 'text/plain'],
  ['.pdf', 'a.pdf', 'application/pdf', '\n%PDF-1.7\n', 'application/pdf'],
  ['.docx', 'a.docx', DOCX, word, DOCX],
  [DOCX, 'long.docx', DOCX, zip({ 'word/media/a.bin': 'x'.repeat(200_000) }), DOCX],
  ['.docx', 'locked.docx', DOCX, OLD_OFFICE, DOCX],
  [EXCEL, 'a.xls', EXCEL, OLD_OFFICE, EXCEL],
  ['application/zip', 'a.zip', 'application/x-zip-compressed', zip({ a: 'b' }), 'application/zip'],
  ['.kmz', 'a.kmz', 'application/vnd.google-earth.kmz', zip({ a: 'b' }), 'application/vnd.google-earth.kmz'],
  ['audio/*', 'a.m4a', 'audio/x-m4a', MP4, 'audio/mp4'],
  ['', 'page.png', 'image/png', HTML, 'text/plain'],
  ['', 'program.txt', 'text/plain', PROGRAM, 'application/x-msdownload'],
  ['', 'noise.txt', 'text/plain', Buffer.from([7, 0, 200, 1]), UNKNOWN],
])('accept=%j takes %s', async (accept, name, type, content, expected) => {
  expect(await judge(accept, name, type, content)).toBe(expected)
})

test.each([
  ['audio/*', 'padded.mp3', 'audio/mpeg', bytes(tag(3000), Buffer.alloc(400), MP3), 'audio/mpeg'],
  [
    '.mp3',
    'two tags and a footer.mp3',
    'audio/mp3',
    bytes(tag(9), tag(9, 0x10), '3DI\x04\0\x10\0\0\0\x09', MP3),
    'audio/mpeg',
  ],
  ['.mp3', 'cut from a stream.mp3', 'audio/mpeg', MP3.subarray(100), 'audio/mpeg'],
  ['.mp3', 'wrapped.mp3', 'audio/mpeg', bytes('RIFF\0\0\0\0WAVEfmt \x1e\0\0\0U\0', MP3), 'audio/mpeg'],
  ['.flac', 'cover.flac', 'audio/flac', bytes(tag(300_000), FLAC), 'audio/flac'],
  ['.flac', 'split signature.flac', 'audio/x-flac', bytes(tag(HEAD_SIZE - 12), FLAC), 'audio/flac'],
  ['audio/aac', 'cover.aac', 'audio/vnd.dlna.adts', tag(300_000), 'audio/aac'],
  ['audio/wav', 'long.wav', 'audio/x-wav', bytes('RF64\xff\xff\xff\xffWAVEds64\x1c\0\0\0'), 'audio/wav'],
  ['audio/*', 'recording.webm', 'video/webm', webm('A_OPUS'), 'audio/webm'],
  ['audio/*', 'firefox.ogg', 'video/ogg', bytes('OggS', Buffer.alloc(24), '\x01vorbis\0\0\0\0'), 'audio/ogg'],
  ['audio/*', 'really AAC.mp3', 'audio/mpeg', MP4, 'audio/mp4'],
  ['image/avif', 'a.avif', 'image/avif', bytes('\0\0\0\x18ftypmif1\0\0\0\0mif1avif'), 'image/avif'],
  ['.ico', 'favicon.ico', 'image/vnd.microsoft.icon', png(), 'image/x-icon'],
  ['image/*', 'raw.nef', '', bytes('MM\0*\0\x10\0\0'), 'image/tiff'],
  ['text/csv', 'android.csv', 'text/plain', 'a,b', 'text/csv'],
  ['.csv', 'breaks in cells.csv', 'text/csv', 'BMI,note\n20,a\vb\x1a', 'text/csv'],
  ['application/gpx+xml', 'run.gpx', '', '<?xml version="1.0"?><gpx/>', 'application/gpx+xml'],
  ['application/gzip', 'a.tgz', 'application/x-compressed', bytes('\x1f\x8b\x08\0\0\0'), 'application/gzip'],
  [DOCX, 'wps.docx', 'application/wps-office.docx', word, DOCX],
  ['.doc', 'renamed.doc', 'application/msword', word, 'application/msword'],
])('accept=%j takes %s at each of its checks', async (accept, name, type, content, expected) => {
  expect([mayAccept([accept], { name, type }), acceptsClaim([accept], { name, type })]).toEqual([true, true])
  expect(await judge(accept, name, type, content)).toBe(expected)
})

test.each([
  ['audio/*', 'film.webm', 'video/webm', webm('V_VP9 A_OPUS')],
  ['audio/*', 'film.mp4', 'video/mp4', MP4],
  ['audio/*', 'tagged program.mp3', 'audio/mpeg', bytes(tag(30), PROGRAM)],
  ['audio/*', 'one frame.mp3', 'audio/mpeg', bytes('\0\x07', MP3.subarray(0, 500))],
  ['.flac', 'song.flac', 'audio/flac', bytes(tag(30), MP3)],
  ['.pdf', 'cover.pdf', 'application/pdf', tag(300_000)],
  ['text/plain', 'page.html', 'text/html', HTML],
  ['image/*', 'page.png', 'image/png', HTML],
  ['image/*', 'page.x', 'image/x-made-up', HTML],
  ['image/*', 'page.svg', 'image/svg+xml', HTML],
  ['image/png', 'empty.png', 'image/png', ''],
  ['image/png', 'photo.png', 'image/png', JPEG],
  ['.png', 'page.png', 'text/html', HTML],
  ['.png', 'picture.html', 'image/png', png()],
  ['.csv,text/csv', 'program.csv', 'text/csv', PROGRAM],
  ['application/pdf', 'program.pdf', 'application/pdf', PROGRAM],
  ['.docx', 'archive.docx', DOCX, zip({ 'a.txt': 'b' })],
  ['.xls', 'program.xls', EXCEL, PROGRAM],
])('accept=%j refuses %s', async (accept, name, type, content) => {
  expect(await judge(accept, name, type, content)).toBeUndefined()
})
