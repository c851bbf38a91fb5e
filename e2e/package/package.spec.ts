// The package as a user gets it, from one tarball. `e2e/installs/` has the ways to install it that build it again.

import { existsSync, readFileSync } from 'node:fs'
import { expect, idle, settled, test } from '../support/test.ts'
import { add, ENTRIES, expectFirstApp, expectSharedList, FIRST_APP, TOOLS, tsconfig } from './first-app.ts'
import { filesIn, packBuilt, read, temporaryProject, tested } from './project.ts'

let root
let packed
let user

test.beforeAll(async () => {
  root = temporaryProject()
  packed = await packBuilt(root)
  user = await root
    .within('user')
    .install(root.path(packed.filename), ...TOOLS, ...tested('express', 'alpinejs', 'esbuild'))
})

test.afterAll(() => root.remove())

test('the tarball holds what users need, with the notices of bundled libraries, and no more', () => {
  const paths = packed.files.map(({ path }) => path)
  const wanted =
    /^(package\.json|README\.md|LICENSE|(docs|views)\/.*|dist\/(server\/.*|browser\/.*|alpine-plugin\/index\.(js|d\.ts)))$/
  expect(paths.filter((path) => !wanted.test(path))).toEqual([])
  expect(paths).toEqual(expect.arrayContaining(['docs/tutorial.md', 'docs/polls.png']))
  expect(paths.filter((path) => /\.(test|test-d|fixture|spec)\./.test(path))).toEqual(['views/starter/app.test.ts'])
  const notices = user.read('node_modules/express-fir/dist/browser/LICENSES.txt')
  for (const name of ['alpinejs', '@vue/reactivity']) {
    expect(notices).toContain(`\n${name} `)
  }
})

test('the shipped code imports each dependency, and nothing undeclared', () => {
  const { dependencies, peerDependencies } = JSON.parse(read('package.json'))
  const specifier =
    /(?:^(?:import|export|\}) .*from |import\(|require\w*(?:\([\w.]+\))?\()['"]((?:@[^/]+\/)?\w[^/'":]*)[/'"]/gim
  const imported = packed.files
    .filter(({ path }) => /^dist\/server\/.*\.js$/.test(path))
    .flatMap(({ path }) =>
      [...user.read(`node_modules/express-fir/${path}`).matchAll(specifier)].map(([, name]) => name),
    )
  const declared = Object.keys({ ...dependencies, ...peerDependencies, 'express-fir': '' })
  expect(imported.filter((name) => !declared.includes(name))).toEqual([])
  expect(Object.keys(dependencies).filter((name) => !name.startsWith('@types/') && !imported.includes(name))).toEqual(
    [],
  )
})

test('the lock names no registry', () => {
  expect(Object.values(JSON.parse(read('package-lock.json')).packages).filter(({ resolved }) => resolved)).toEqual([])
})

test("the README's app compiles and runs from the tarball, with no optional peer", async ({ open, cleanUp }) => {
  const optional = Object.keys(JSON.parse(read('package.json')).peerDependenciesMeta)
  expect(optional.filter((name) => existsSync(user.path(`node_modules/${name}`)))).toEqual([])
  await expectFirstApp(user.within('first'), { open, cleanUp })
})

test('require() and import give the same small entry points', async () => {
  const script = `for (const name of ${JSON.stringify(ENTRIES)}) import(name).then((imported) => {
    const names = Object.keys(imported)
    if (names.length > 0 && names.every((key) => require(name)[key] === imported[key])) console.log(name, ...names)
  })`
  const lines = (await user.run('node', '--input-type=commonjs', '-e', script)).trim().split('\n').sort()
  expect(lines).toEqual([
    'express-fir FieldError createFir event file s3Storage',
    expect.stringMatching(/^express-fir\/markdown /),
    'express-fir/testing startSite',
  ])
})

test('the main entry loads nothing of the Markdown apps, the test kit or the command', async () => {
  const project = user.within('loads').write({
    'hooks.js': `import { appendFileSync } from 'node:fs'
      export const load = (url, context, next) => (appendFileSync('loaded.txt', url + '\\n'), next(url, context))`,
    'main.js': `import { register } from 'node:module'
      register('./hooks.js', import.meta.url)
      const { createFir } = await import('express-fir')
      createFir({ views: '.' }).route({ view: { name: 'page.njk', source: '' } })`,
  })
  await project.run('node', 'main.js')
  // The build joins our modules, and names each in a comment.
  const urls = project.read('loaded.txt').trim().split('\n')
  const ours = urls.filter((url) => url.includes('/express-fir/dist/')).map((url) => readFileSync(new URL(url), 'utf8'))
  const loaded = [...urls, ...ours.flatMap((code) => code.match(/^\/\/ server\/.*/gm) ?? [])].join('\n')
  expect(loaded).toContain('server/fir.ts')
  expect(loaded).not.toMatch(/server\/(markdown|testing|cli)\/|\/(markdown-it|yaml|css-select)\//)
})

test("the plugin works in a user's own bundle of Alpine", async ({ open, cleanUp }) => {
  const scripts = '{{ fir.scripts({ bundle: false }) }}<script defer src="/bundle.js"></script>'
  const project = user.within('bundled').write({
    'app.ts': FIRST_APP['app.ts'].replace("app.all('/'", "app.use(express.static('public'))\n$&"),
    'views/shopping.njk': FIRST_APP['views/shopping.njk']
      .replace('{{ fir.scripts() }}', scripts)
      .replace('</body>', '<h1 x-text="$mine"></h1>$&'),
    'client.js': `import Alpine from 'alpinejs'
      import fir from 'express-fir/alpine'
      Alpine.magic('mine', () => 'My own Alpine')
      Alpine.plugin(fir)
      Alpine.start()`,
  })
  await project.tool('esbuild', 'client.js', '--bundle', '--minify', '--outfile=public/bundle.js')
  const url = await project.serve(cleanUp, 'npx', '--no', 'tsx', 'app.ts')
  await expectSharedList(open, url)
  const page = await open(url)
  await expect(page.getByRole('heading')).toHaveText('My own Alpine')
  await expect(page.locator('script')).toHaveCount(1)
})

test('the tutorial works plain and live, and its test passes', async ({ open, cleanUp }) => {
  const [, , first, second, testing] = read('docs/tutorial.md').split(/^## /m).map(filesIn)
  const project = user.within('tutorial').write(first)
  const url = await project.serve(cleanUp, 'npx', '--no', 'tsx', 'server.ts')

  async function addAndFinish(page, watcher = page) {
    await add(page, 'Ferns')
    await expect(watcher.getByText('1 to read')).toBeVisible()
    await expect(page.getByRole('textbox')).toHaveValue('')
    await idle(page)
    await add(page, 'Ferns')
    await expect(page.locator('small')).toHaveText('Already on the list')
    await expect(page.getByRole('textbox')).toHaveValue('Ferns')
    await watcher.getByRole('button', { name: 'Finished' }).click()
    for (const each of [page, watcher]) {
      await expect(each.getByText('0 to read')).toBeVisible()
      await expect(each.getByRole('listitem')).toHaveCount(0)
    }
  }

  const plain = await open(url, { transport: 'plain' })
  await addAndFinish(plain)

  project.write(second)
  await expect.poll(async () => (await plain.request.get(url)).text()).toContain('x-fir')
  const [mine, theirs] = [await open(url), await open(url)]
  await theirs.getByRole('textbox').fill('Half a tit')
  const fetched = []
  for (const page of [mine, theirs])
    page.on('request', (request) => request.url() === `${url}/` && fetched.push(request))
  await addAndFinish(mine, theirs)
  await expect(theirs.getByRole('textbox')).toHaveValue('Half a tit')
  expect(fetched).toEqual([])
  await addAndFinish(plain)

  project.write({ ...testing, 'tsconfig.json': tsconfig })
  expect(await project.tool('tsx', '--test', 'app.test.ts')).toMatch(/pass 1\n/)
  expect(await project.tool('fir', 'check', 'views')).toContain('0 errors, 0 warnings')
  await project.tool('tsc')
})

test('the existing app of the docs works before, goes live after, and bundles', async ({ open, cleanUp }) => {
  const page = read('docs/existing-app.md')
  const without = (mark) =>
    Object.fromEntries(
      Object.entries(filesIn(page)).map(([name, diff]) => [
        name,
        diff.replace(new RegExp(`^[${mark}].*\\n`, 'gm'), '').replace(/^[-+ ]/gm, ''),
      ]),
    )
  expect(filesIn(page)['app.js'].match(/^[-+]/gm)).toEqual(Array(5).fill('+'))
  const project = user.within('existing').write(without('+'))
  const before = await open(`${await project.serve(cleanUp, 'node', 'app.js')}/notes`, { transport: 'plain' })
  await add(before, 'Tea')
  await expect(before.getByRole('listitem')).toHaveText(['• Tea'])

  project.write(without('-'))
  await project.tool(.../^npx (esbuild .*)/m.exec(page)[1].split(' '))
  for (const file of ['app.js', 'server.cjs']) {
    const url = `${await project.serve(cleanUp, 'node', file)}/notes`
    const [mine, theirs] = [await open(url), await open(url)]
    await add(mine, 'Tea')
    for (const each of [mine, theirs]) await expect(each.getByRole('listitem')).toHaveText(['• Tea'])
    await idle(mine)
    await add(mine, '')
    await expect(mine.getByText('Write something')).toBeVisible()
  }
})

test("fir new's app installs, passes its test and checks, and runs through a restart", async ({ open, cleanUp }) => {
  await user.tool('fir', 'new', root.path('notes'))
  const app = root.within('notes')
  expect(JSON.parse(app.read('package.json')).dependencies['express-fir']).toBe(`file:${root.path(packed.filename)}`)
  await app.withTestedVersions().run('npm', 'install')
  expect(await app.run('npm', 'test')).toMatch(/pass 1\n/)
  expect(await app.run('npm', 'run', 'check')).toContain('0 errors, 0 warnings')

  const url = await app.serve(cleanUp, 'npm', 'run', 'dev')
  await expectSharedList(open, url)
  const page = await open(url)
  await page.getByRole('textbox').fill('Draft')
  app.write({ 'app.ts': app.read('app.ts').replace('string[] = []', "string[] = ['Restarted']") })
  await expect(page.getByRole('listitem')).toHaveText(['Restarted'], { timeout: 60_000 })
  await settled(page)
  await page.getByRole('button').click()
  await expect(page.getByRole('listitem')).toHaveText(['Restarted', 'Draft'])
})

test('fir serve runs the Markdown app that fir new writes', async ({ open, cleanUp }) => {
  await user.tool('fir', 'new', '--markdown', 'written')
  const url = await user.serve(cleanUp, 'node_modules/.bin/fir', 'serve', 'written', '--port', '0')
  await expect((await open(url)).getByRole('heading', { level: 1 })).toBeVisible()
})
