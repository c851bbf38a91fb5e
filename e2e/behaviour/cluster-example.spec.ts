import { startProgram } from '../../support/redis.ts'
import { expect, settled, test } from '../support/test.ts'

test('the cluster example runs one chat on two nodes, and stops them when it is stopped', async ({
  open,
  cleanUp,
}, info) => {
  const env = { PORT: '0', REDIS_URL: '', DATA_DIR: info.outputPath('data'), NODE_ENV: 'production' }
  const args = ['--import', 'tsx', 'examples/cluster.ts']
  const cluster = await startProgram(process.execPath, args, /at (\S+) and (\S+)\n/, env)
  const stop = () => {
    cluster.signal('SIGTERM')
    return cluster.exited
  }
  cleanUp(stop)
  const [, first, second] = cluster.match

  const page = await open(`${first}/chat`)
  await page.getByLabel('Your name').fill('agent')
  await page.keyboard.press('Enter')
  await expect(page.getByRole('heading')).toHaveText('#general')
  await settled(page)
  const tab = await open(`${second}/chat`, { beside: page })
  await page.getByRole('textbox', { name: 'Message' }).fill('Across nodes')
  await page.keyboard.press('Enter')
  await expect(tab.getByRole('listitem')).toHaveText('agent Across nodes')
  await page.getByRole('button', { name: 'Sign out' }).click()
  await expect(tab.getByRole('heading')).toHaveText('Sign in to chat')

  expect(await stop()).toEqual([0, null])
})
