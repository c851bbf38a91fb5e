import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const source = (path: string) => fileURLToPath(new URL(path, import.meta.url))

export default defineConfig({
  resolve: {
    alias: [
      { find: /^express-fir$/, replacement: source('server/index.ts') },
      { find: /^express-fir\/alpine$/, replacement: source('alpine-plugin/index.ts') },
      { find: /^express-fir\/(markdown|testing)$/, replacement: source('server/$1/index.ts') },
    ],
  },
  test: {
    include: ['{server,alpine-plugin}/**/*.test.ts'],
    typecheck: { enabled: true, include: ['server/**/*.test-d.ts'], tsconfig: 'tsconfig.types.json' },
    // The default leaves a core for watch mode, which is half of a small machine.
    maxWorkers: '100%',
    testTimeout: 30_000,
    hookTimeout: 60_000,
  },
})
