import assert from 'node:assert/strict'
import { test } from 'node:test'
import { startSite } from 'express-fir/testing'
import { createApp } from './app.ts'

test('a note reaches everyone, and cannot be added twice', async (t) => {
  const site = await startSite(createApp())
  t.after(site.close)
  const page = await site.open('/')
  const other = await site.open('/')

  await page.submit('add', { text: 'Water the ferns' })
  assert.deepEqual(page.texts('li'), ['Water the ferns'])

  await other.nextUpdate()
  assert.deepEqual(other.texts('li'), ['Water the ferns'])

  const { errors } = await other.submit('add', { text: 'Water the ferns' })
  assert.deepEqual(errors, { text: 'That note is already here' })
})
