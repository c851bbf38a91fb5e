// Installs that build the package from its sources, or let npm choose today's versions, as a new user's does.

import { expectFirstApp, TOOLS } from '../package/first-app.ts'
import { copyOfCheckout, temporaryProject, tested } from '../package/project.ts'
import { expect, test } from '../support/test.ts'

let root
let source

test.beforeEach(async () => {
  root = temporaryProject()
  source = await copyOfCheckout(root.path('source'))
})

test.afterEach(() => root.remove())

test("the README's app compiles and runs from a git URL, on Express 4", async ({ open, cleanUp }) => {
  const url = `git+file://${source.folder}`
  const project = await root.within('from-git').installNewest(url, 'express@4', '@types/express@4', ...TOOLS)
  await expectFirstApp(project, { open, cleanUp })
  await project.tool('fir', 'new', 'next')
  expect(JSON.parse(project.read('next/package.json')).dependencies['express-fir']).toBe(url)
})

test("fir new's app passes its test when the copy that wrote it is a checkout, or of unknown origin", async () => {
  const [packed] = JSON.parse(await source.run('npm', 'pack', '--json', '--pack-destination', root.folder))
  await source.run('node', 'dist/server/cli/index.js', 'new', root.path('from-checkout'))

  // As after a global install, no package.json says where this copy came from.
  const user = await root.within('user').install(root.path(packed.filename), ...tested('express', '@sinclair/typebox'))
  user.write({ 'package.json': '{ "type": "module" }' })
  await user.tool('fir', 'new', root.path('vendored'))
  expect(root.read('vendored/package.json')).toContain('file:vendor/express-fir')

  for (const app of [root.within('from-checkout'), root.within('vendored')]) {
    await app.withTestedVersions().run('npm', 'install', '--omit=dev')
    expect(await app.run('npm', 'test')).toMatch(/pass 1\n/)
  }
})
