import { readFileSync } from 'node:fs'
import { catchUp, expect, expectAccessible, idle, settled, test } from '../support/test.ts'

const PASSWORD = 'try-the-helpdesk'
const log = { name: 'error log é.txt', mimeType: 'text/plain', buffer: Buffer.from('Disk full') }

const press = (page, name) => page.getByRole('button', { name, exact: true }).click()
const link = (page, name) => page.getByRole('link', { name, exact: true })
const heading = (page) => page.getByRole('heading', { level: 1 })
const rows = (page) => page.getByRole('list', { name: 'Tickets' }).getByRole('link')

async function logIn(page, role, transport, password = PASSWORD) {
  await page.getByLabel('Email').fill(`${role}@example.com`)
  await page.getByLabel('Password').fill(password)
  await press(page, 'Log in')
  if (password !== PASSWORD) return page
  await expect(page.getByRole('button', { name: 'Log out' })).toBeVisible()
  await settled(page, transport)
  return page
}

async function reply(page, text, files = []) {
  await page.getByLabel('Reply').fill(text)
  await page.locator('[type=file]').setInputFiles(files)
  await press(page, 'Send')
  await expect(page.getByRole('article').last()).toContainText(text)
  await expect(page.getByLabel('Reply')).toHaveValue('')
  await idle(page)
}

test('a customer asks, an agent answers, and each sees the other', async ({ examples, open, transport }) => {
  const agent = await logIn(await open(`${examples.url}/helpdesk`), 'agent', transport)
  const customer = await logIn(await open(`${examples.url}/helpdesk/new`), 'customer', transport)
  await customer.getByLabel('Message').fill('Nothing <b>saves</b>')
  await press(customer, 'Send')
  await expect(customer.getByText('Sum it up in at most 120 characters')).toBeVisible()
  await expectAccessible(customer, transport)
  await customer.getByLabel('Subject').fill('Cannot save')
  await customer.locator('[type=file]').setInputFiles(log)
  await press(customer, 'Send')
  await expect(customer).toHaveURL(/\/helpdesk\/tickets\/13$/)
  await expect(customer.getByText('Replies will appear on this page')).toBeVisible()

  await catchUp(agent, transport)
  await expect(agent.getByText('13 open')).toBeVisible()
  await link(agent, 'Cannot save').click()
  await expect(agent.getByRole('article')).toContainText('Nothing <b>saves</b>')
  await agent.getByLabel('Only agents can read this').check()
  await reply(agent, 'Probably the quota', [{ ...log, name: 'quota.txt' }])
  await expectAccessible(agent, transport)
  await reply(agent, 'Please try again now')
  await expect(agent.getByText('12 open')).toBeVisible()

  await catchUp(customer, transport)
  await expect(customer.getByRole('article')).toHaveText([/Nothing/, /Please try again now/])
  await expect(customer.getByText('with Demo agent')).toContainText('Waiting')
  expect(await customer.content()).not.toContain('quota')
  await press(customer, 'Close ticket')
  await expect(customer.getByText('with Demo agent')).toContainText('Closed')
  await catchUp(agent, transport)
  await expect(agent.getByLabel('Status')).toHaveValue('closed')
  await agent.getByLabel('Assigned to').selectOption('')
  await press(agent, 'Update')
  await expect(agent.getByText('not yet assigned')).toBeVisible()
})

test('filters and paging live in the address', async ({ examples, open, transport }) => {
  const page = await logIn(await open(`${examples.url}/helpdesk`), 'agent', transport)
  await expect(rows(page)).toHaveCount(10)
  await expectAccessible(page, transport)
  await link(page, 'Older').click()
  await expect(page).toHaveURL(/helpdesk\?page=2$/)
  await expect(rows(page)).toHaveCount(2)
  await link(page, 'Closed').click()
  await expect(page).toHaveURL(/helpdesk\?status=closed$/)
  await expect(page.locator('[aria-current=page]')).toHaveText([/Tickets/, 'Closed'])
  await expect(page.getByText('No tickets match')).toBeVisible()
  await page.evaluate(() => history.back())
  await expect(rows(page)).toHaveCount(2)

  await page.getByRole('searchbox').fill('invoice')
  await page.keyboard.press('Enter')
  await expect(page).toHaveURL(/q=invoice/)
  await expect(rows(page)).toHaveText(['Invoice has the old address'])
  const [download] = await Promise.all([page.waitForEvent('download'), link(page, 'Download as CSV').click()])
  expect(
    readFileSync(await download.path(), 'utf8')
      .trim()
      .split('\r\n'),
  ).toEqual([
    'id,subject,status,customer,agent,updated',
    expect.stringContaining('"1","Invoice has the old address","open","Demo customer",""'),
  ])
})

test("a ticket and its files are its customer's alone, until they log out", async ({ examples, open, transport }) => {
  const address = `${examples.url}/helpdesk/tickets/1`
  const owner = await open(address)
  await logIn(owner, 'customer', transport, 'a wrong guess')
  await expect(owner.getByText('That email and password do not match')).toBeVisible()
  await expectAccessible(owner, transport)
  await logIn(owner, 'customer', transport)
  await reply(owner, 'Here is the log', [log, { ...log, name: 'mistake.txt' }])
  owner.on('dialog', (dialog) => dialog.accept())
  await press(owner, 'Remove mistake.txt')
  await expect(link(owner, 'mistake.txt')).toHaveCount(0)
  const file = await link(owner, log.name).evaluate(({ href }) => href)
  expect(await (await owner.request.get(file)).text()).toBe('Disk full')

  const stranger = await open(`${examples.url}/helpdesk/signup`)
  await expectAccessible(stranger, transport)
  await stranger.getByLabel('Name').fill('Second customer')
  await stranger.getByLabel('Email').fill('second@example.com')
  await stranger.getByLabel('Password').fill('another long password')
  await press(stranger, 'Create account')
  await expect(stranger.getByText('No tickets match')).toBeVisible()
  const refused = [
    await stranger.request.get(address),
    await stranger.request.get(file),
    await stranger.request.post(`${address}?event=reply`, { form: { text: 'Hello' } }),
    await owner.request.post(`${address}?event=triage`, { form: { status: 'closed' } }),
    await owner.request.get(`${examples.url}/helpdesk/people`, { maxRedirects: 0 }),
  ]
  expect(refused.map((response) => response.status())).toEqual([404, 403, 404, 403, 303])

  await press(owner, 'Log out')
  await expect(heading(owner)).toHaveText('Log in to the helpdesk')
  expect((await owner.request.get(file)).url()).toContain('/helpdesk/login')
})

test('an agent makes a colleague an agent', async ({ examples, open, transport }) => {
  const agent = await logIn(await open(`${examples.url}/helpdesk/people`), 'agent', transport)
  const colleague = await logIn(await open(`${examples.url}/helpdesk`), 'customer', transport)
  await expect(heading(colleague)).toHaveText('Your tickets')
  await expectAccessible(agent, transport)
  await press(agent, 'Make agent: Demo customer')
  await expect(agent.getByRole('button', { name: 'Make customer: Demo customer' })).toBeVisible()
  await catchUp(colleague, transport)
  await expect(link(colleague, 'People')).toBeVisible()
})
