import { expect, expectAccessible, test } from '../support/test.ts'

const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
)

const field = (page, name) => page.locator(`[name=${name}]:not([type=hidden])`)
const send = (page) => page.getByRole('button', { name: 'Create account' }).click()

test('a visitor corrects their mistakes and signs up', async ({ examples, open, transport }) => {
  const page = await open(`${examples.url}/signup`)
  await expectAccessible(page, transport)
  await field(page, 'username').fill('Admin')
  await field(page, 'email').fill('gardener@')
  if (transport !== 'plain') await expect(field(page, 'email')).toHaveAccessibleDescription(/Enter an email address/)
  await field(page, 'about').fill('Ferns, mostly 🌿')
  await page.getByLabel('Never').check()
  await send(page)

  await expect(page.getByRole('alert').getByRole('listitem')).toHaveText([
    /Enter an email address/,
    'Choose a password',
    'Say where you grow things',
    'Accept the house rules to join',
  ])
  await expect(field(page, 'email')).toBeFocused()
  await expect(field(page, 'about')).toHaveValue('Ferns, mostly 🌿')
  await expect(page.getByLabel('Never')).toBeChecked()
  await expectAccessible(page, transport)

  await field(page, 'email').fill(' gardener@example.com ')
  await field(page, 'garden').selectOption('Balcony')
  await field(page, 'rules').check()
  await field(page, 'password').fill('a long enough password')
  await page.keyboard.press('Enter')
  await expect(page.getByRole('alert').getByRole('listitem')).toHaveText(['That username is taken'])
  await expect(field(page, 'username')).toBeFocused()

  await field(page, 'username').fill('gardener')
  await field(page, 'picture').setInputFiles({ name: 'me.png', mimeType: 'image/png', buffer: PNG })
  await field(page, 'password').fill('a long enough password')
  await page.keyboard.press('Enter')
  await expect(page.getByRole('status')).toHaveText('Welcome, gardener. Your account is ready.')
  for (const name of ['username', 'password', 'about', 'picture']) await expect(field(page, name)).toHaveValue('')
  await expect(page.locator('[aria-invalid]')).toHaveCount(0)
  await expectAccessible(page, transport)
})
