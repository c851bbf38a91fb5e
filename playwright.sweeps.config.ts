// What is too slow for `npm test`. `.ci/run` runs each project by its script in package.json.

import { defineConfig } from '@playwright/test'
import { firefox } from './e2e/firefox/launch.ts'
import { selection } from './e2e/firefox/selection.ts'
import usual, { examplesBy, SWEEPS } from './playwright.config.ts'

export default defineConfig({
  ...usual,
  projects: [
    { name: 'sweeps', testDir: 'e2e/behaviour', testMatch: SWEEPS },
    examplesBy('fetch'),
    examplesBy('plain'),
    { name: 'package', testDir: 'e2e/package', testMatch: 'package.spec.ts', fullyParallel: false, timeout: 600_000 },
    { name: 'nodes', testDir: 'e2e/nodes', fullyParallel: false, timeout: 300_000 },
    { name: 'installs', testDir: 'e2e/installs', timeout: 600_000 },
    { name: 'webkit', testDir: 'e2e/webkit', fullyParallel: false },
    { name: 'firefox', ...selection, use: firefox },
  ],
})
