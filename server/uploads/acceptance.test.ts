import { expect, test } from 'vitest'
import { acceptedType } from './acceptance.ts'
import { HEAD_SIZE } from './content.ts'
import { JPEG, MP4, OLD_OFFICE, PROGRAM, png, zip } from './samples.fixture.ts'

const DOCX = 'application/vnd.openxmlformats-officedocument.wordprocessingml.document'
const EXCEL = 'application/vnd.ms-excel'
const UNKNOWN = 'application/octet-stream'
const SVG = '<?xml version="1.0"?>\n<svg xmlns="http://www.w3.org/2000/svg"/>'
const HTML = '<html><script>alert(1)</script></html>'
const word = zip({ '[Content_Types].xml': `<Types><Override ContentType="${DOCX}.main+xml"/></Types>` })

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
