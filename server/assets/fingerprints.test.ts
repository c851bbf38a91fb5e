import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { serve, visitorOf } from '../../support/fixtures/http-visitor.ts'

function publicFolder() {
  const root = mkdtempSync(join(tmpdir(), 'fir-assets-'))
  onTestFinished(() => rmSync(root, { recursive: true }))
  mkdirSync(join(root, 'public/css'), { recursive: true })
  for (const name of ['public/css/my app.css', 'public/logo.svg', 'public/.env', 'private.txt'])
    writeFileSync(join(root, name), name)
  return join(root, 'public')
}

const start = (assets, name = 'css/my app.css') => serve({ view: `{{ fir.asset('${name}') }}`, options: { assets } })

test('an asset is cached for good, at an address that changes with its content', async () => {
  const folder = publicFolder()
  const visitor = visitorOf(await start(folder))
  const link = await visitor.read()
  const response = await visitor.request(link)
  expect(await response.text()).toBe('public/css/my app.css')
  expect(response.headers.get('cache-control')).toBe('public, max-age=31536000, immutable')
  expect(response.headers.getSetCookie()).toEqual([])
  const relative = await visitor.request(`${link}/../../logo.svg`)
  expect([await relative.text(), relative.headers.get('cache-control')]).toEqual(['public/logo.svg', 'no-cache'])

  writeFileSync(join(folder, 'css/my app.css'), 'changed')
  const afterDeploy = visitorOf(await start(folder))
  expect(await afterDeploy.read()).not.toBe(link)
  expect((await afterDeploy.request(link)).headers.get('cache-control')).toBe('no-cache')
})

test('nothing hidden, or outside the folder, is served or linked', async () => {
  const app = await start(publicFolder(), '../private.txt')
  const visitor = visitorOf(app)
  for (const name of ['.env', '..%2Fprivate.txt', 'css', '%00', '%'])
    expect(await visitor.status(`/_fir/assets/0/${name}`)).toBe(404)
  expect(await visitor.status('/')).toBe(500)
  expect(app.errors[0].message).toContain('no public file "../private.txt"')
})
