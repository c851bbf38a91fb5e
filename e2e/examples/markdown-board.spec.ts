import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { catchUp, expect, expectAccessible, idle, test } from '../support/test.ts'

const button = (page, name) => page.getByRole('button', { name, exact: true })

test('two people tick and add tasks in one file', async ({ examples, open, transport }) => {
  const file = join(examples.dataDir, 'markdown-board/index.md')
  const before = readFileSync(file, 'utf8')
  const mine = await open(`${examples.url}/board`)
  const theirs = await open(`${examples.url}/board`)

  await mine.getByText('Choose the icons').click()
  await expect(mine.getByRole('checkbox', { name: 'Choose the icons' })).toBeChecked()
  await theirs.getByLabel('New task in Build').fill('Fix {{ the }} <footer>')
  await theirs.keyboard.press('Enter')
  await expect(theirs.getByLabel('New task in Build')).toHaveValue('')

  await catchUp(mine, transport)
  for (const page of [mine, theirs]) {
    await expect(page.getByRole('checkbox', { name: 'Choose the icons' })).toBeChecked()
    await expect(page.getByRole('checkbox', { name: 'Fix {{ the }} <footer>' })).not.toBeChecked()
  }
  expect(readFileSync(file, 'utf8')).toBe(
    before
      .replace('[ ] Choose', '[x] Choose')
      .replace('by email\n', 'by email\n- [ ] Fix \\{\\{ the \\}\\} \\<footer>\n'),
  )
  await expectAccessible(mine, transport)

  await mine.getByRole('main').getByRole('link', { name: 'release steps' }).click()
  await expect(mine).toHaveURL(`${examples.url}/board/release`)
  await expect(mine.locator(transport === 'plain' ? 'fir-diagram pre' : 'fir-diagram svg')).toContainText('Staging')
  await expect(mine.locator('mark')).toContainText('type: sqlite')
  await expectAccessible(mine, transport)
})

test('bugs are added, edited, assigned, and deleted after a question', async ({ examples, open, transport }) => {
  const page = await open(`${examples.url}/board/bugs`, { colorScheme: 'dark' })
  const row = (name) => page.getByRole('row', { name })
  for (const summary of ['Login fails', 'Slow search', 'Wrong total']) {
    await page.getByLabel('Summary', { exact: true }).fill(summary)
    await button(page, 'Add').click()
    await expect(row(summary)).toBeVisible()
    await idle(page)
  }
  const watching = await open(`${examples.url}/board/bugs`)

  await page.getByRole('link', { name: 'Edit: Slow search' }).click()
  const editor = page.getByRole('form', { name: 'Edit Slow search' })
  await expect(editor.getByLabel('Summary')).toBeFocused()
  await editor.getByLabel('Due').fill('2031-02-03')
  await expectAccessible(page, transport)
  await button(editor, 'Save').click()
  await expect(row('Slow search')).toContainText('2031-02-03')
  await expect(editor).toHaveCount(0)

  await button(page, 'Assign: Slow search').click()
  await page.getByRole('dialog').getByLabel('New owner').fill('agent')
  await button(page.getByRole('dialog'), 'Assign').click()
  await expect(row('Slow search')).toContainText('agent')

  await button(page, 'Delete: Login fails').click()
  await button(page.getByRole('dialog'), 'Cancel').click()
  await button(page, 'Delete: Wrong total').click()
  await button(page.getByRole('dialog', { name: 'Delete Wrong total?' }), 'Delete').click()
  await expect(row('Wrong total')).toHaveCount(0)

  await page.getByRole('checkbox', { name: 'Done: Login fails' }).click()
  await expect(button(page, 'Assign: Login fails')).toHaveCount(0)
  await button(page, 'Clear what is done').click()
  await button(page.getByRole('dialog'), 'Clear what is done').click()
  await expect(page.getByRole('status')).toHaveText('1 row changed')

  await catchUp(watching, transport)
  await expect(watching.locator('tbody tr')).toHaveText([/Slow search\s*agent\s*2031-02-03/])
})
