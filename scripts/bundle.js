// Builds the browser code: the bundles that `fir.scripts()` loads, and `express-fir/alpine`.

import { createHash } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { promisify } from 'node:util'
import { brotliCompress, gzipSync } from 'node:zlib'
import { build } from 'esbuild'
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

/** We hand idiomorph parsed nodes and see to attributes, focus and `<head>` ourselves, so these branches never run. */
const UNTAKEN = [
  'typeof newContent === "string"',
  'ctx.head.block && ctx.head.style !== "none"',
  'is.headElement(oldNode) && ctx.head.style === "none"',
  'is.headElement(oldNode) && ctx.head.style !== "morph"',
  'type === 1 /* element type */',
  'ctx.config.restoreFocus',
  '!["innerHTML", "outerHTML"].includes(morphStyle)',
  'morphStyle === "innerHTML" && !oldNode.append',
  '!["merge", "append", "morph", "none"].includes(headStyle)',
]

const REWRITES = [
  ...UNTAKEN.map((condition) => [condition, 'false']),
  // The attribute that alpine-plugin/patching/identity.ts lends.
  ['("id")', '("fir-id")'],
  ['"[id]"', '"[fir-id]"'],
  ['`[id="', '`[fir-id="'],
  // A node with no ids has no better match than its first, and looking on makes a long list quadratic.
  ['cursor && cursor != endPoint', 'cursor && cursor != endPoint && (softMatch === null || ctx.idMap.has(node))'],
]

function rewrite(source, [from, to]) {
  if (!source.includes(from)) throw new Error(`idiomorph no longer has ${from}. Update REWRITES.`)
  return source.replaceAll(from, to)
}

const matchingOnly = {
  name: 'matching-only',
  setup(plugin) {
    plugin.onLoad({ filter: /idiomorph\.esm\.js$/ }, ({ path }) => ({
      contents: REWRITES.reduce(rewrite, readFileSync(path, 'utf8')),
    }))
  },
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
  const code = await compile(entry, { minify: true, plugins })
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
await publish('standard', 'fir', 'bundles/standard.ts', [matchingOnly, partsFrom(manifest)])
await publish('csp', 'fir-csp', 'bundles/csp.ts', [matchingOnly, partsFrom(manifest)])
write('dist/alpine-plugin/index.js', await compile('index.ts', { plugins: [matchingOnly] }))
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
