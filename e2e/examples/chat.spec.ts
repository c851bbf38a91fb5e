import { catchUp, expect, expectAccessible, idle, settled, test } from '../support/test.ts'

async function signIn(page, name, transport) {
  await page.getByLabel('Your name').fill(name)
  await page.getByRole('button', { name: 'Sign in' }).click()
  await expect(page.getByRole('heading')).toHaveText('#general')
  await settled(page, transport)
  return page
}

async function say(page, text) {
  await page.getByRole('textbox', { name: 'Message' }).fill(text)
  await page.getByRole('button', { name: 'Send' }).click()
  await expect(page.getByRole('log')).toContainText(text)
  await expect(page.getByRole('textbox', { name: 'Message' })).toHaveValue('')
  await idle(page)
}

test('two people sign in and talk, each room by itself', async ({ examples, open, transport }) => {
  const agent = await open(`${examples.url}/chat`)
  await agent.getByRole('button', { name: 'Sign in' }).click()
  await expect(agent.getByText('Choose a name')).toBeVisible()
  await expectAccessible(agent, transport)
  await signIn(agent, 'agent', transport)
  const customer = await signIn(await open(`${examples.url}/chat`), 'customer', transport)

  await customer.getByRole('link', { name: '#help' }).click()
  await expect(customer.getByRole('heading')).toHaveText('#help')
  await say(customer, 'Anyone here?')
  await say(agent, '<b>Welcome</b>')
  await customer.getByRole('link', { name: '#general' }).click()
  await expect(customer.getByRole('heading')).toHaveText('#general')
  await say(customer, 'Thank you')

  await catchUp(agent, transport)
  for (const page of [agent, customer])
    await expect(page.getByRole('listitem')).toHaveText(['agent <b>Welcome</b>', 'customer Thank you'])
  await expectAccessible(agent, transport)
})

test('signing out in one tab signs out the other', async ({ examples, open, transport }) => {
  const page = await signIn(await open(`${examples.url}/chat`), 'agent', transport)
  const tab = await open(`${examples.url}/chat/rooms/random`, { beside: page })
  await page.getByRole('button', { name: 'Sign out' }).click()
  await expect(page.getByRole('heading')).toHaveText('Sign in to chat')
  await catchUp(tab, transport)
  await expect(tab.getByRole('heading')).toHaveText('Sign in to chat')
})
