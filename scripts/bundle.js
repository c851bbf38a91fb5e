// Builds the browser code: the bundles that `fir.scripts()` loads, and `express-fir/alpine`.

import { createHash } from 'node:crypto'
import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { promisify } from 'node:util'
import { brotliCompress, gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { minify } from 'terser'
import { OLDEST } from './browsers.js'
import { notices } from './licences.js'

const OUT = 'dist/browser'

/** Bytes gzipped, for what an ordinary page fetches by itself at its start: the standard bundle, and no other file. */
const BUDGET = 50_000

/** Parts that not every page needs. Each is a file of its own, which the bundle imports when the time comes. */
const PARTS = {
  uploads: 'uploads/index.ts',
  visit: 'navigation/visit.ts',
  development: 'development/index.ts',
  recover: 'development/recover.ts',
}

const partsFrom = (manifest) => ({
  name: 'parts',
  setup(plugin) {
    plugin.onResolve({ filter: /\.ts$/ }, ({ kind, path, resolveDir }) => {
      if (kind !== 'dynamic-import') return undefined
      const file = resolve(resolveDir, path)
      const part = Object.keys(PARTS).find((name) => resolve('alpine-plugin', PARTS[name]) === file)
      if (!part) throw new Error(`${file} is imported on demand. Add it to PARTS.`)
      return { path: `./${manifest[part]}`, external: true }
    })
  },
})

const inputs = []
const sizes = {}
const manifest = {}
const compressing = []

async function compile(entry, options) {
  const { outputFiles, metafile } = await build({
    entryPoints: [`alpine-plugin/${entry}`],
    bundle: true,
    write: false,
    metafile: true,
    format: 'esm',
    target: Object.entries(OLDEST).map(([browser, version]) => browser + version),
    legalComments: 'none',
    ...options,
  })
  inputs.push(...Object.keys(metafile.inputs))
  return outputFiles[0].text
}

/** A server that is running meanwhile never reads half a file. */
function write(path, contents) {
  writeFileSync(`${path}.${process.pid}`, contents)
  renameSync(`${path}.${process.pid}`, path)
}

async function publish(name, stem, entry, plugins = []) {
  // A second minifier takes another 4% off.
  const { code } = await minify(await compile(entry, { minify: true, plugins }), {
    module: true,
    ecma: 2020,
    compress: { passes: 2, inline: 1 },
  })
  const file = `${stem}.${createHash('sha256').update(code).digest('hex').slice(0, 12)}.js`
  const gzipped = gzipSync(code, { level: 9 })
  write(`${OUT}/${file}`, code)
  write(`${OUT}/${file}.gzip`, gzipped)
  // Brotli takes longer than all the rest, so it runs beside it.
  compressing.push(promisify(brotliCompress)(code).then((compressed) => write(`${OUT}/${file}.br`, compressed)))
  manifest[name] = file
  sizes[name] = gzipped.length
  console.error(`${file}: ${gzipped.length} bytes gzipped`)
}

mkdirSync(OUT, { recursive: true })
mkdirSync('dist/alpine-plugin', { recursive: true })
for (const [name, entry] of Object.entries(PARTS)) await publish(name, name, entry)
await publish('standard', 'fir', 'bundles/standard.ts', [partsFrom(manifest)])
await publish('csp', 'fir-csp', 'bundles/csp.ts', [partsFrom(manifest)])
write('dist/alpine-plugin/index.js', await compile('index.ts'))
await Promise.all(compressing)
write(`${OUT}/manifest.json`, JSON.stringify(manifest))
write(`${OUT}/LICENSES.txt`, notices(inputs))

const atFirst = sizes.standard
console.error(
  `A page loads ${atFirst} bytes at first, which is ${atFirst > BUDGET ? 'over' : 'within'} its budget of ${BUDGET}.`,
)
if (atFirst > BUDGET) process.exitCode = 1

if (process.argv.includes('--prune')) {
  const current = ['manifest.json', 'LICENSES.txt', ...Object.values(manifest)]
  for (const file of readdirSync(OUT)) if (!current.some((name) => file.startsWith(name))) rmSync(`${OUT}/${file}`)
}
