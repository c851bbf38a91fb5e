import { defineConfig } from '@playwright/test'
import { findHeadlessChromium } from './scripts/install-test-tools.js'

/** Specs that go through many generated cases. `npm run test:sweeps` runs them. */
export const SWEEPS = ['convergence.spec.ts', '*-random.spec.ts', 'kit.spec.ts']

export const examplesBy = (transport: string) => ({
  name: `examples-${transport}`,
  testDir: 'e2e/examples',
  use: { transport },
})

export default defineConfig<{ transport: string }>({
  outputDir: `test-results/${process.env.FIR_TEST_RUN ?? 'run'}`,
  fullyParallel: true,
  forbidOnly: true,
  workers: 2,
  timeout: 90_000,
  expect: { timeout: 15_000 },
  reporter: 'dot',
  use: {
    launchOptions: {
      executablePath: findHeadlessChromium(),
      // Playwright and the headless shell turn the back/forward cache off, and pages must be right when they leave it.
      args: ['--enable-bfcache'],
      ignoreDefaultArgs: ['--disable-back-forward-cache'],
    },
  },
  projects: [
    { name: 'docs', testDir: 'e2e/package', testMatch: 'docs.spec.ts' },
    { name: 'behaviour', testDir: 'e2e/behaviour', testIgnore: SWEEPS },
    examplesBy('socket'),
  ],
})
