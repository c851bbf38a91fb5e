// Builds the browser code: the bundles that `fir.scripts()` loads, and `express-fir/alpine`.

import { createHash } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { minify } from 'terser'
import { notices } from './licences.js'

const OUT = 'dist/browser'
const GZIP_BUDGET = 45_000

/** Parts that few pages need. Each is a file of its own, which the bundle imports when the time comes. */
const PARTS = {
  uploads: 'uploads/index.ts',
  visit: 'navigation/visit.ts',
  development: 'development/index.ts',
  recover: 'development/recover.ts',
}

/** We send JSON over a WebSocket and nothing else, so these parts of socket.io never run. */
const UNUSED = [
  [/engine\.io-client.*(polling-xhr|polling-fetch|webtransport)\.js$/, 'XHR, Fetch, WT'],
  [/socket\.io-parser.*[\\/]binary\.js$/, 'deconstructPacket, reconstructPacket'],
  [/socket\.io-parser.*is-binary\.js$/, 'isBinary = () => false, hasBinary = isBinary'],
  [/engine\.io-parser.*base64-arraybuffer\.js$/, 'decode'],
  [/engine\.io-client.*parseuri\.js$/, 'parse'],
  [/socket\.io-client.*esm[\\/]url\.js$/, 'url'],
]

const websocketOnly = {
  name: 'websocket-only',
  setup(plugin) {
    for (const [filter, names] of UNUSED) plugin.onLoad({ filter }, () => ({ contents: `export let ${names}` }))
  },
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

/** Alpine's own builds carry the development checks of Vue's reactivity, which its source lets us leave out. */
const PRODUCTION = {
  alias: {
    alpinejs: 'alpinejs/src/index.js',
    'alpinejs/src': './node_modules/alpinejs/src',
    '@alpinejs/csp': '@alpinejs/csp/src/index.js',
  },
  define: {
    'process.env.NODE_ENV': '"production"',
    ALPINE_VERSION: JSON.stringify(createRequire(import.meta.url)('alpinejs/package.json').version),
  },
  minify: true,
  // Private members of socket.io and Vue. Alpine's `_x_` ones are read by its plugins, and do not match.
  mangleProps: /^_[a-z][A-Za-z]{2,}$/,
  mangleQuoted: true,
}

const partsFrom = (manifest) => ({
  name: 'parts',
  setup(plugin) {
    plugin.onResolve({ filter: /\.ts$/ }, ({ kind, path }) => {
      if (kind !== 'dynamic-import') return undefined
      const part = Object.keys(PARTS).find((name) => path.includes(name))
      return { path: `./${manifest[part]}`, external: true }
    })
  },
})

const inputs = []

async function compile(entry, options) {
  const { outputFiles, metafile } = await build({
    entryPoints: [`alpine-plugin/${entry}`],
    bundle: true,
    write: false,
    metafile: true,
    format: 'esm',
    target: 'es2022',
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

async function publish(name, entry, plugins = []) {
  // terser's output gzips smaller than esbuild's alone.
  const { code } = await minify(await compile(entry, { ...PRODUCTION, plugins }), {
    module: true,
    ecma: 2020,
    compress: { passes: 3 },
  })
  const file = `${name}.${createHash('sha256').update(code).digest('hex').slice(0, 12)}.js`
  const gzipped = gzipSync(code, { level: 9 })
  write(`${OUT}/${file}`, code)
  write(`${OUT}/${file}.gzip`, gzipped)
  write(`${OUT}/${file}.br`, brotliCompressSync(code))
  console.error(`${file}: ${gzipped.length} bytes gzipped`)
  if (name === 'fir' && gzipped.length > GZIP_BUDGET) {
    console.error(`The bundle is over its budget of ${GZIP_BUDGET} bytes.`)
    process.exitCode = 1
  }
  return file
}

mkdirSync(OUT, { recursive: true })
mkdirSync('dist/alpine-plugin', { recursive: true })
const manifest = {}
for (const [name, entry] of Object.entries(PARTS)) manifest[name] = await publish(name, entry)
manifest.standard = await publish('fir', 'bundles/standard.ts', [websocketOnly, matchingOnly, partsFrom(manifest)])
manifest.csp = await publish('fir-csp', 'bundles/csp.ts', [websocketOnly, matchingOnly, partsFrom(manifest)])
write(`${OUT}/manifest.json`, JSON.stringify(manifest))
write('dist/alpine-plugin/index.js', await compile('index.ts', { plugins: [websocketOnly, matchingOnly] }))
write(`${OUT}/LICENSES.txt`, notices(inputs))

if (process.argv.includes('--prune')) {
  const current = ['manifest.json', 'LICENSES.txt', ...Object.values(manifest)]
  for (const file of readdirSync(OUT)) if (!current.some((name) => file.startsWith(name))) rmSync(`${OUT}/${file}`)
}
