import { mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { markdownRouter } from 'express-fir/markdown'
import express4 from 'express4'
import helmet from 'helmet'
import { serveMarkdown } from '../../server/markdown/commands.ts'
import { startPostgres } from '../../support/postgres.ts'
import { test as base, expect } from '../support/test.ts'

const fence = (info, content = '') => `\n\`\`\`${info}\n${content}\n\`\`\`\n`

async function holdRequest(page, pattern) {
  let hold
  const held = new Promise((resolve) => {
    hold = resolve
  })
  await page.route(pattern, (route) => hold(route))
  return { held }
}

const test = base.extend({
  /** A folder of these files. `save` replaces one as an editor does. */
  folderWith: async ({ cleanUp }, use) => {
    await use((files) => {
      const root = mkdtempSync(join(tmpdir(), 'fir-markdown-'))
      cleanUp(() => rmSync(root, { recursive: true }))
      const save = (name, text) => {
        writeFileSync(join(root, '.saving'), text)
        renameSync(join(root, '.saving'), join(root, name))
      }
      for (const [name, text] of Object.entries(files)) save(name, text)
      return { root, save, read: (name) => readFileSync(join(root, name), 'utf8') }
    })
  },

  /** Mounts a folder at `/team` in an app. */
  mount: async ({ serve, cleanUp }, use) => {
    await use(async ({ root }, { guards = [], env, ...spec } = {}) => {
      const { url } = await serve({
        ...spec,
        routes(app, fir) {
          const router = markdownRouter(fir, root, { env })
          cleanUp(router.close)
          app.use('/team', ...guards, router)
        },
      })
      return `${url}/team/`
    })
  },
})

test('saving any file of the app updates an open page, and its draft stays', async ({ folderWith, cleanUp, open }) => {
  const text = (more) => `# Plan\n\n- [ ] One\n${fence('js include="a.js"')}${more}`
  const folder = folderWith({ 'index.md': text(''), 'a.js': 'first()', 'a.csv': 'name\nFern' })
  const { url, close } = await serveMarkdown(folder.root, { port: 0 })
  cleanUp(close)
  const page = await open(url)
  await page.getByLabel('New task').fill('Half a thou')

  folder.save('a.js', 'second()')
  await expect(page.locator('pre')).toHaveText('second()')
  folder.save('index.md', text(fence('fir', '{% if %}')))
  await expect(page.locator('.problem')).toContainText('index.md:10')
  folder.save('index.md', text(fence('fir', '<b>{{ plants[0].name or "None" }}</b>')))
  await expect(page.locator('b')).toHaveText('None')
  folder.save('fir.yaml', 'sources: { plants: { type: csv, file: a.csv } }')
  await expect(page.locator('b')).toHaveText('Fern')
  folder.save('a.csv', 'name\nMoss')
  await expect(page.locator('b')).toHaveText('Moss')
  folder.save('more.md', '# More')
  await expect(page.getByRole('navigation').getByRole('link')).toHaveText(['Plan', 'More'])

  await page.keyboard.type('ght\n')
  await expect(page.getByRole('checkbox', { name: 'Half a thought' })).toBeVisible()
})

test("the app's guards and Content-Security-Policy hold, on Express 4 too", async ({ folderWith, mount, open }) => {
  const folder = folderWith({
    'index.md': '---\nsources: { pets: { type: csv, file: a.csv, readonly: false } }\n---\n## Pets\n| Name |\n|-|',
    'a.csv': 'name\nCat\nDog\nEel\n',
  })
  let mayWrite = true
  const guard = (req, res, next) => (req.method === 'POST' && !mayWrite ? res.sendStatus(403) : next())
  const policy = helmet({ contentSecurityPolicy: { directives: { upgradeInsecureRequests: null } } })
  const page = await open(
    await mount(folder, { framework: express4, before: (app) => app.use(policy), guards: [guard] }),
  )
  const remove = async (name) => {
    await page.getByRole('button', { name: `Delete: ${name}` }).click()
    await page.getByRole('dialog').getByRole('button', { name: 'Delete' }).click()
    await expect(page.getByRole('dialog')).toHaveCount(0)
  }

  await remove('Cat')
  await expect(page.getByText('2 rows')).toBeVisible()
  mayWrite = false
  await remove('Dog')
  await expect(page.getByRole('alert')).toBeVisible()
  expect(folder.read('a.csv')).toBe('name\nDog\nEel\n')

  await page.getByLabel('Filter Pets').fill('ee')
  await expect(page.getByText('1 row')).toBeVisible()
  await expect(page.getByLabel('Filter Pets')).toBeFocused()
})

test("an edit in progress outlasts other people's changes, and shows its errors", async ({
  folderWith,
  mount,
  open,
}) => {
  const folder = folderWith({
    'index.md':
      '---\nsources: { jobs: { type: markdown, anchor: "#list", file: _list.md, readonly: false } }\n---\n## Jobs\n| Text |\n|-|',
    '_list.md': '# List\n- Paint\n',
  })
  const page = await open(await mount(folder))
  await page.getByRole('link', { name: 'Edit: Paint' }).click()
  const editor = page.getByRole('form', { name: 'Edit Paint' })
  await editor.getByLabel('Text').fill(' ')
  await page.keyboard.press('Enter')
  await expect(editor).toContainText('Required')

  await editor.getByLabel('Text').fill('Varn')
  folder.save('_list.md', '# List\n- Sand\n- Paint\n')
  await expect(page.getByText('2 rows')).toBeVisible()
  await page.keyboard.type('ish\n')
  await expect(page.locator('td:first-child')).toHaveText(['Sand', 'Varnish'])
  await expect(page.locator('.problem')).toHaveCount(0)
  expect(folder.read('_list.md')).toBe('# List\n- Sand\n- Varnish\n')
})

test('PostgreSQL rows follow actions at once, and other writers on a timer', async ({
  folderWith,
  mount,
  open,
  cleanUp,
}) => {
  const postgres = await startPostgres()
  cleanUp(postgres.stop)
  await postgres.query("CREATE TABLE jobs (id serial, name text); INSERT INTO jobs (name) VALUES ('Paint'), ('Sand')")
  const list = '<ul fir-source="jobs" fir-actions="finish"></ul>'
  const folder = folderWith({
    'fir.yaml': `sources: { jobs: { type: pg, query: SELECT * FROM jobs ORDER BY id, readonly: false } }
actions: { finish: { source: jobs, statement: DELETE FROM jobs WHERE id = :id } }`,
    'index.md': list,
    'other.md': list,
    'wall.md': `---\nrefresh: 1s\n---\n${list}`,
  })
  const url = await mount(folder, { env: { DATABASE_URL: postgres.url } })
  const [mine, theirs, wall] = [await open(url), await open(`${url}other`), await open(`${url}wall`)]
  const jobs = (page) => page.getByRole('main').getByRole('listitem')

  await mine.getByRole('button', { name: 'Finish: Paint' }).click()
  for (const page of [mine, theirs, wall]) await expect(jobs(page)).toHaveText([/Sand/])
  await postgres.query("INSERT INTO jobs (name) VALUES ('Oil')")
  await expect(jobs(wall)).toHaveText([/Sand/, /Oil/])
})

test('an embedded app and a diagram outlast updates to their page', async ({ folderWith, mount, open }) => {
  const inner = await mount(folderWith({ 'index.md': '- [ ] Inner task' }))
  const text = (title, diagram) =>
    `# ${title}\n${fence(`embed url="${inner}" title="Tasks"`)}${fence('mermaid', diagram)}`
  const folder = folderWith({ 'index.md': text('Before', 'flowchart LR\nSeed --> Sprout') })
  const url = await mount(folder, { options: { secret: 'the secret of another app' } })
  const page = await open(url)
  const hosts = new Set()
  page.on('request', (request) => hosts.add(new URL(request.url()).host))
  const frame = page.frameLocator('iframe')
  await expect(page.locator('fir-diagram svg')).toContainText('Sprout')
  await frame.getByText('Inner task').click()
  await expect(frame.getByRole('checkbox')).toBeChecked()
  await frame.getByLabel('New task').fill('A draft')

  folder.save('index.md', text('After', 'flowchart LR\nSeed --> Sprout'))
  await expect(page.getByRole('heading')).toHaveText('After')
  await expect(page.locator('fir-diagram svg')).toContainText('Sprout')
  // Mermaid fetches the code for a kind of diagram in the middle of drawing one.
  const { held } = await holdRequest(page, '**/pieDiagram*')
  folder.save('index.md', text('After', 'pie\n"Tree": 1'))
  const request = await held
  folder.save('index.md', text('Meanwhile', 'pie\n"Tree": 1'))
  await expect(page.getByRole('heading')).toHaveText('Meanwhile')
  await request.continue()
  await expect(page.locator('fir-diagram svg')).toContainText('Tree')
  folder.save('index.md', text('After', 'nonsense'))
  await expect(page.locator('fir-diagram .problem')).toBeVisible()
  await expect(frame.getByLabel('New task')).toHaveValue('A draft')
  expect([...hosts].filter((host) => host !== new URL(inner).host)).toEqual([new URL(url).host])
})

test("the author's own form is signed for a live page too, and a field that a script adds is dropped", async ({
  folderWith,
  mount,
  open,
}) => {
  const form =
    '<form method="post" action="?event=add&source=pets"><input name="name" aria-label="Name"></form>{{ pets | length }} in all'
  const folder = folderWith({
    'index.md': `---\nsources: { pets: { type: csv, file: a.csv, readonly: false } }\n---\n${fence('fir', form)}`,
    'a.csv': 'name,price\nCat,5\n',
  })
  const page = await open(await mount(folder))
  await page
    .getByLabel('Name')
    .evaluate((input) => input.insertAdjacentHTML('afterend', '<input type="hidden" name="price" value="9">'))
  await page.getByLabel('Name').fill('Dog')
  await page.keyboard.press('Enter')
  await expect(page.getByRole('main')).toContainText('2 in all')
  expect(folder.read('a.csv')).toBe('name,price\nCat,5\nDog,\n')
})
