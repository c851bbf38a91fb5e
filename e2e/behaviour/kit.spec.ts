// The test kit runs no scripts, and yet must show what a browser does.

import express from 'express'
import { createFir } from 'express-fir'
import { startSite } from 'express-fir/testing'
import { firstMismatch } from '../../server/protocol/mismatch.ts'
import { parsePage } from '../../server/testing/markup.ts'
import { shapeOf } from '../../server/testing/shapes.ts'
import { LISTENER_APPS, routeFor } from '../../support/fixtures/listener-apps.ts'
import { expect, html, idle, test } from '../support/test.ts'

function optionsFor(markup) {
  const { body, ...route } = routeFor(markup)
  return { source: html(body, { attributes: 'x-fir' }), route }
}

/** With its flash, which a comparison with a reload passes over. */
const shapeIn = (markup) =>
  shapeOf(parsePage(markup.replace(/ fir-flash(=""|(?=>))| class=""/g, ''), true), { except: undefined, typed: true })

for (const [name, [markup, steps]] of Object.entries(LISTENER_APPS)) {
  test(`the kit and a browser agree on ${name}`, async ({ serve, open, cleanUp }) => {
    const [real, tested] = [optionsFor(markup), optionsFor(markup)]
    const { url, folder } = await serve({ view: real.source, ...real.route })
    const fir = createFir({ views: folder, secret: 'a secret that is long enough for the tests', dev: false })
    const app = express().use(fir.middleware())
    const site = await startSite({ app: app.all('/', fir.route({ view: 'page.njk', ...tested.route })), fir })
    cleanUp(site.close)
    const [sender, watcher] = [await open(url), await open(url)]
    const [kitSender, kitWatcher] = [await site.open('/'), await site.open('/')]

    for (const [label, values = {}] of steps) {
      for (const [field, value] of Object.entries(values)) await sender.getByLabel(field).fill(value)
      await sender.getByRole('button', { name: label }).click()
      await idle(sender)
      await kitSender.click(label, values)
      await kitWatcher.updates()
      for (const [page, kit] of [
        [sender, kitSender],
        [watcher, kitWatcher],
      ]) {
        const mismatch = async () => firstMismatch(shapeIn(kit.html), shapeIn(await page.content()))
        await expect
          .poll(mismatch, `after "${label}", in the ${page === sender ? 'sender' : 'watcher'}`)
          .toBeUndefined()
      }
    }
  })
}
