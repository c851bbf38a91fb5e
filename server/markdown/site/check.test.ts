import { readdirSync } from 'node:fs'
import { relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { folderWith } from '../../../support/fixtures/markdown-folder.ts'
import { fence } from '../../../support/fixtures/markdown-site.ts'
import { checkMarkdown, markdownStarter } from '../commands.ts'

const findingsIn = async ({ root }, target = root) =>
  (await checkMarkdown(target)).map(
    ({ level, file, line, message }) => `${relative(root, file)}:${line} ${level} ${message}`,
  )

test('the starter and the examples are clean', async () => {
  const example = (name) => fileURLToPath(new URL(`../../../examples/markdown-${name}/pages`, import.meta.url))
  for (const app of [markdownStarter, example('board'), example('dashboard')])
    expect(await checkMarkdown(app)).toEqual([])
})

test('each mistake has its file, its line and its fix', async () => {
  const folder = folderWith({
    'fir.yaml': 'title: A\nsources:\n  pets:\n    type: csv\n    file: pets.csv\n  bad:\n    type: cvs\n',
    'pets.csv': 'name\nCat',
    'index.md': `---
titel: Home
refresh: often
---
## Pets
| Nmae |
|-|

<ul fir-source="pets" fir-feild="name" fir-actions="delete"></ul>

<button fir-action="nope">Go</button>
${fence('js include="gone.js"')}${fence('fir', '<p>\n{% fi %}')}${fence('fir', '<form method="post" action="?event=add&source=pets"></form>')}
## Unknown
| A |
|-|`,
  })
  expect(await findingsIn(folder)).toEqual(
    [
      /^fir.yaml:7 error .*Did you mean "csv"/,
      /^index.md:2 warning .*Did you mean "title"/,
      /^index.md:3 error "refresh" must be a length of time/,
      /^index.md:6 error .*no column "Nmae". Did you mean "name"/,
      /^index.md:9 warning .*Did you mean "field"/,
      /^index.md:9 error .*readonly: false/,
      /^index.md:11 error There is no action "nope"/,
      /^index.md:13 error gone.js does not exist/,
      /^index.md:19 error There is no tag {% fi %}/,
      /^index.md:23 error .*readonly: false/,
      /^index.md:27 warning .*"Unknown" names no source/,
    ].map((pattern) => expect.stringMatching(pattern)),
  )
})

test('checking creates nothing and runs nothing', async () => {
  const folder = folderWith({
    'app.md': `---
sources:
  fresh: { type: sqlite, db: new.db, table: fresh, readonly: false }
  absent: { type: sqlite, db: absent.db, table: absent }
  command: { type: exec, cmd: touch ran }
---
## Fresh
| A |
|-|

<ul fir-source="absent"></ul>
<ul fir-source="command"></ul>`,
  })
  expect(await findingsIn(folder, folder.path('app.md'))).toEqual([
    expect.stringMatching(/^app.md:11 error .*absent.db does not exist/),
  ])
  expect(readdirSync(folder.root)).toEqual(['app.md'])
})

test('a folder of something else is not judged by its README', async () => {
  const folder = folderWith({
    'home.njk': '',
    'README.md': `---\ntitle: [\n---\n- [ ] Task\n${fence('js include="gone.js"')}<ul fir-source="x"></ul>`,
  })
  expect(await findingsIn(folder)).toEqual([])
  expect(await findingsIn(folder, folder.path('home.njk'))).toEqual([])
  folder.write('pages/app.md', '---\nsources:\n  a: { type: csv }\n---')
  expect(await findingsIn(folder)).toEqual([expect.stringMatching(/^pages\/app.md:3 error .*"file" is missing/)])
})
