import { readFileSync } from 'node:fs'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import { kilobytes, number, table, target } from '../report/tables.js'

const read = (file) => readFileSync(new URL(`../../dist/browser/${file}`, import.meta.url))

export function bundle() {
  const sizes = Object.entries(JSON.parse(read('manifest.json'))).map(([name, file]) => {
    const code = read(file)
    return { name, sizes: [code, gzipSync(code, { level: 9 }), brotliCompressSync(code)].map(({ length }) => length) }
  })
  const [, gzipped] = sizes.find(({ name }) => name === 'standard').sizes
  const rows = sizes.map((each) => [each.name, ...each.sizes.map(kilobytes)])
  return {
    tables: [table(['Bundle', 'Minified', 'gzip', 'Brotli'], rows)],
    targets: [target('`bundle`: bytes gzipped, with Alpine', gzipped, 50_000, number)],
  }
}
