import { catchUp, expect, expectAccessible, idle, test } from '../support/test.ts'

const lunch = (page) => page.getByRole('region', { name: 'What is for lunch?' })
const day = (page) => page.getByRole('region', { name: 'Which day suits you?' })

async function vote(poll, choice, votes) {
  await poll.getByRole('button', { name: choice }).click()
  await expect(poll.getByRole('button', { name: choice })).toHaveText(`${choice} ${votes}`)
  await idle(poll.page())
}

async function suggest(poll, label) {
  await poll.getByLabel('Another choice').fill(label)
  await poll.getByRole('button', { name: 'Suggest' }).click()
}

test('each visitor has one vote in each poll, and everyone sees the count', async ({ examples, open, transport }) => {
  const mine = await open(`${examples.url}/polls`)
  const theirs = await open(`${examples.url}/polls`)
  await vote(lunch(mine), 'Soup', 1)
  await vote(lunch(mine), 'Tacos', 1)
  await vote(lunch(theirs), 'Tacos', 2)
  await vote(day(theirs), 'Tuesday', 1)

  await catchUp(mine, transport)
  for (const page of [mine, theirs]) {
    await expect(lunch(page).getByRole('listitem')).toHaveText(['Noodles 0', 'Tacos 2', 'Soup 0'])
    await expect(day(page).getByRole('listitem')).toHaveText(['Tuesday 1', 'Wednesday 0', 'Thursday 0'])
    await expect(page.getByRole('status')).toHaveText(['2 votes', '1 vote'])
  }
  await expectAccessible(mine, transport)
})

test('a suggestion, or its error, stays in the poll that it was for', async ({ examples, open }) => {
  const page = await open(`${examples.url}/polls`)
  await suggest(day(page), 'tuesday')
  await expect(day(page)).toContainText('That is a choice already')
  await expect(day(page).getByLabel('Another choice')).toHaveValue('tuesday')
  await expect(lunch(page)).not.toContainText('That is a choice already')
  await expect(lunch(page).getByLabel('Another choice')).toHaveValue('')

  await idle(page)
  await suggest(day(page), 'Friday')
  await expect(day(page).getByRole('listitem')).toHaveText([/Tuesday/, /Wednesday/, /Thursday/, /Friday/])
  await expect(day(page).getByLabel('Another choice')).toHaveValue('')
  await expect(page.getByText('That is a choice already')).toHaveCount(0)
  await expect(lunch(page).getByRole('listitem')).toHaveCount(3)
})
