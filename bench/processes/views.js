// Loads views made of nhsuk-frontend's macros, as express-fir or stock Nunjucks does, in a process that has loaded none.

import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import nunjucks from 'nunjucks'
import { createFir } from '../../dist/server/index.js'
import { answerCalls } from '../harness/child.js'

const DESIGN_SYSTEM = join(dirname(createRequire(import.meta.url).resolve('nhsuk-frontend/package.json')), 'dist')

const LOADERS = {
  // Nunjucks compiles a file when a render first reaches it.
  nunjucks(views) {
    const environment = new nunjucks.Environment(new nunjucks.FileSystemLoader(views))
    return (view) => environment.render(view).length
  },
  fir(views) {
    const fir = createFir({ views, secret: 'a-secret-for-the-benchmark-0123456789', dev: false })
    return (view) => fir.route({ view, onEvent: { save() {} } })
  },
}

const kept = []

function cost(work) {
  gc()
  const [started, heap] = [process.cpuUsage(), process.memoryUsage().heapUsed]
  kept.push(work())
  const { user, system } = process.cpuUsage(started)
  gc()
  return { cpu: user + system, bytes: process.memoryUsage().heapUsed - heap }
}

answerCalls({
  load({ system, folder, names: [first, ...others] }) {
    const load = LOADERS[system]([folder, DESIGN_SYSTEM])
    kept.push(load)
    return { first: cost(() => load(first)), others: cost(() => others.map(load)) }
  },
})
