// Builds the server's entry points. Node takes longer to find and link some hundreds of small modules than to load
// Express, so they are joined. Dependencies stay outside, and nothing is minified. `tsc` writes the types beside them.

import { build } from 'esbuild'

await build({
  entryPoints: ['index', 'cli/index', 'markdown/index', 'testing/index'].map((entry) => `server/${entry}.ts`),
  outdir: 'dist/server',
  outbase: 'server',
  bundle: true,
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20',
  logLevel: 'warning',
})
