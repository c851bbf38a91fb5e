import { defineConfig } from '@playwright/test'
import { findHeadlessChromium } from './scripts/install-test-tools.js'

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
    // First, since its installs take longest.
    { name: 'package', testDir: 'e2e/package', fullyParallel: false, timeout: 600_000 },
    { name: 'behaviour', testDir: 'e2e/behaviour' },
    ...['socket', 'fetch', 'plain'].map((transport) => ({
      name: `examples-${transport}`,
      testDir: 'e2e/examples',
      use: { transport },
    })),
  ],
})
