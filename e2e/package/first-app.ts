// The README's app, and what any app like it must do.

import { expect } from '../support/test.ts'
import { filesIn, read, tested } from './project.ts'

export const FIRST_APP = filesIn(read('README.md'))
export const TOOLS = tested('@sinclair/typebox', 'tsx', 'typescript', '@types/node')
export const ENTRIES = ['express-fir', 'express-fir/testing', 'express-fir/markdown']

export const tsconfig = JSON.stringify({
  compilerOptions: {
    module: 'nodenext',
    strict: true,
    skipLibCheck: false,
    noEmit: true,
    allowImportingTsExtensions: true,
    types: ['node'],
  },
})

export async function add(page, text) {
  await page.getByRole('textbox').fill(text)
  await page.getByRole('button', { name: 'Add' }).click()
}

export async function expectSharedList(open, url) {
  const [mine, theirs] = [await open(url), await open(url)]
  await add(mine, 'Tea')
  for (const page of [mine, theirs]) await expect(page.getByRole('listitem')).toHaveText(['Tea'])
  await expect(mine.getByRole('textbox')).toHaveValue('')
  await add(theirs, 'Tea')
  await expect(theirs.getByText(/already/i)).toBeVisible()
}

/** With every entry point's declarations checked, and a wrong use that must not compile. */
export async function expectFirstApp(project, { open, cleanUp }) {
  const imports = [...ENTRIES, 'express-fir/alpine'].map((name, i) => `export * as entry${i} from '${name}'`)
  const wrong = FIRST_APP['app.ts'].replace(
    'items.push(ctx.input.name)',
    '// @ts-expect-error\nitems.push(ctx.input.nmae)',
  )
  expect(wrong).not.toBe(FIRST_APP['app.ts'])
  project.write({ ...FIRST_APP, 'tsconfig.json': tsconfig, 'entries.ts': imports.join('\n'), 'wrong.ts': wrong })
  await project.tool('tsc')
  await expectSharedList(open, await project.serve(cleanUp, 'npx', '--no', 'tsx', 'app.ts'))
}
