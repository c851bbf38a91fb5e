import { fileURLToPath } from 'node:url'
import { chromium } from '@playwright/test'
import { build } from 'esbuild'
import { findChromium } from '../../scripts/install-test-tools.js'
import { instrument } from '../clients/in-page.js'
import { MEMBER_COOKIE } from '../systems/guard.js'
import { reportProfile } from './profile.js'

const PATIENCE = 90_000

export const launch = () => chromium.launch({ executablePath: findChromium() })

/** The bundle with its functions' names, for a profile. */
async function readableBundle() {
  const entry = fileURLToPath(new URL('../../alpine-plugin/bundles/standard.ts', import.meta.url))
  return (await build({ entryPoints: [entry], bundle: true, format: 'esm', write: false })).outputFiles[0].text
}

/** Opens the rig's list. Any error in the page, or a call that takes too long, fails the run. */
export async function openList(browser, rig, readable) {
  const origin = `http://127.0.0.1:${rig.ports[0]}`
  const [name, value] = MEMBER_COOKIE.split('=')
  const page = await browser.newPage()
  const failed = Promise.race([
    new Promise((_, reject) => page.on('pageerror', reject)),
    new Promise((_, reject) => page.on('crash', () => reject(new Error('The page crashed.')))),
  ])
  failed.catch(() => {})
  await page.context().addCookies([{ name, value, url: origin }])
  await page.addInitScript(instrument)
  if (readable) {
    const body = await readableBundle()
    await page.route(/\/fir\.\w+\.js$/, (route) => route.fulfill({ body, contentType: 'text/javascript' }))
  }
  const devtools = await page.context().newCDPSession(page)
  await devtools.send('Performance.enable', { timeDomain: 'threadTicks' })
  await page.goto(`${origin}/list`, { timeout: PATIENCE })
  const isLive = () => window.Turbo || document.documentElement.getAttribute('fir-connection') === 'connected'
  await page.waitForFunction(`!!(${isLive})()`, undefined, { timeout: PATIENCE })

  return {
    page,

    async call(method, ...values) {
      let timer
      const late = new Promise((_, reject) => {
        timer = setTimeout(reject, PATIENCE, new Error(`${method} took over ${PATIENCE / 1000} s on ${rig.name}.`))
      })
      const calling = page.evaluate(([member, ...given]) => window.bench[member](...given), [method, ...values])
      return Promise.race([calling, failed, late]).finally(() => clearTimeout(timer))
    },

    /** Microseconds of the main thread's CPU so far. */
    async cpu() {
      const { metrics } = await devtools.send('Performance.getMetrics')
      return 1e6 * metrics.find((metric) => metric.name === 'TaskDuration').value
    },

    async profile(title, work) {
      await devtools.send('Profiler.enable')
      await devtools.send('Profiler.setSamplingInterval', { interval: 200 })
      await devtools.send('Profiler.start')
      await work()
      const { profile } = await devtools.send('Profiler.stop')
      // Layout and paint between scripts would crowd out all else.
      reportProfile(title, profile, ['(idle)', '(program)'])
    },
  }
}
