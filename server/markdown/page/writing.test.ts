import { expect, test } from 'vitest'
import { fence, siteWith, withSources } from '../../../support/fixtures/markdown-site.ts'

const csv = (file) => ({ type: 'csv', file })

function signIn(_req, res, next) {
  res.locals.user = 'agent'
  next()
}

test('a fir fence has the sources, the query, the locals and the partials, and prose is no template', async () => {
  const template = `{% for row in my_sales %}<b>{{ row.paid_on }} {{ row["Paid On"] }} {{ row | dump }}</b>{% endfor %}
<i>{{ query.q }} {{ user }}</i>{% include "note.njk" %}`
  const site = await siteWith(
    {
      'index.md': withSources({ 'my-sales': csv('s.csv') }, `{{ 1 + 1 }} {% if\n${fence('fir show-source', template)}`),
      's.csv': 'Paid On\n<x>',
      '_views/note.njk': '<u>Partial</u>',
    },
    { before: (app) => app.use(signIn) },
  )
  const page = await site.open('/?q=fern')
  expect(['b', 'i', 'u', 'p'].flatMap((tag) => page.texts(tag))).toEqual([
    '<x> <x> {"Paid On":"<x>"}',
    'fern agent',
    'Partial',
    '{{ 1 + 1 }} {% if',
  ])
  expect(page.texts('pre')).toEqual([template.replace('\n', ' ')])
})

test('whatever fails says so in its own place, and the rest of the page works', async () => {
  const body = [
    '## Gone\n| A |\n|-|\n',
    fence('fir', '{{ gone | length }}'),
    fence('fir', '{% if true %}'),
    fence('fir', '<b>{{ fine[0].a }}</b>'),
    fence('fir', '{{ nothing() }}'),
    fence('fir', '{% include "missing.njk" %}'),
    fence('fir', `<p x-text="'{{ fine[0].a }}'"></p>`),
    fence('lvt', '{{range .Data}}{{end}}'),
    '\n<ul fir-source="fien"></ul>\n\n## Fine\n| A | Be |\n|-|-|\n\n- [ ] Task',
  ]
  const site = await siteWith({
    'index.md': withSources({ gone: csv('gone.csv'), fine: csv('fine.csv') }, body.join('')),
    'fine.csv': 'a,b\nx,y',
  })
  const page = await (await site.open()).press('Task')
  expect(page.problems).toEqual([
    'Source "gone": gone.csv does not exist',
    'Source "gone": gone.csv does not exist',
    expect.stringMatching(/^index.md:14: The fence ends while {% if %} on line 13 is still open/),
    expect.stringMatching(/^index.md:21: .*nothing/),
    expect.stringMatching(/^index.md:25: There is no template "missing.njk"/),
    expect.stringMatching(/^index.md:29: .*x-text/),
    expect.stringMatching(/^index.md:32: Go templates/),
    'index.md:36: There is no source "fien". Did you mean "fine"?',
    'Source "fine" has no column "Be". Did you mean "b"?',
  ])
  expect(page.html).not.toContain(site.root)
  expect([page.texts('b'), page.rows()]).toEqual([['x'], [['x', '']]])
  expect(site.text('index.md')).toContain('- [x] Task')
})

test('an include shows lines or a region of a real file, highlighted', async () => {
  const code = `/* one\n two */\nclass A {\n  // #region outer\n  run() {\n    // >>> region:inner\n    return '<b>{{ x }}'\n    // <<< region:inner\n  }\n  // #endregion\n}\n`
  const infos = [
    'lines="2-3,11" highlight="3"',
    'region=inner',
    'region=“outer”',
    'region="iner"',
    'lines="40-"',
    'lines="x"',
  ]
  const site = await siteWith({
    'docs/index.md': [
      ...infos.map((info) => fence(`js include="../src/a.js" ${info}`)),
      fence('include="/src/a.js" lines=3'),
      fence('include="../../outside.js"'),
    ].join(''),
    'src/a.js': code.replaceAll('\n', '\r\n'),
  })
  const page = await site.open('/docs/')
  const numbers = page.all('pre').map((pre) =>
    page
      .all('*', (own) => own['data-line'], pre)
      .map(({ attribs }) => attribs['data-line'])
      .join(),
  )
  expect(numbers).toEqual(['2,3,11', '7', '5,6,7,8,9', '3'])
  expect(page.texts('mark')).toEqual(['class A {'])
  expect(page.classed('hljs-comment')[0]).toBe('two */')
  expect(page.classed('hljs-keyword').at(-1)).toBe('class')
  expect(page.texts('pre')[1]).toBe("return '<b>{{ x }}'")
  expect(page.problems).toEqual([
    '../src/a.js has no region "iner". Did you mean "inner"?',
    '../src/a.js has no line 40: it ends at line 11',
    expect.stringContaining('"lines" must be line numbers'),
    expect.stringContaining('is outside the served folder'),
  ])
})

test('charts are drawn to scale, from a source or a written table', async () => {
  const body = [
    fence('chart source="sales" y="net" sort="-net"'),
    fence('chart source="sales" type="line" x="month" y="net:Net takings"'),
    '\n## Votes {chart:bar}\n| Option | Votes |\n|-|-|\n| Yes | 1,200.0 |\n| No | 300 |\n',
    fence('chart source="sales" y="month"'),
    fence('chart source="sales" type="pie"'),
  ]
  const site = await siteWith({
    'index.md': withSources({ sales: csv('s.csv') }, body.join('')),
    's.csv': 'month,net\n<Jan>,-10\nFeb,30\nMar,\nApr,10\n',
  })
  const page = await site.open()
  const bars = page.all('rect').map(({ attribs }) => `${attribs.x} ${attribs.width}`)
  expect(bars).toEqual(['25% 75%', '25% 25%', '0% 25%', '25% 0%', '0% 100%', '0% 25%'])
  expect(page.classed('name')).toEqual(['Feb', 'Apr', '<Jan>', 'Mar', 'Yes', 'No'])
  expect(page.all('path')[0].attribs.d).toBe('M0 220L33.33 0M100 110')
  expect([page.texts('h2'), page.texts('th')[3]]).toEqual([['Votes'], 'Net takings'])
  expect(page.problems).toEqual([expect.stringContaining('is not all numbers'), expect.stringContaining('not "pie"')])
})

test('an embed frames a web address, and no other kind', async () => {
  const site = await siteWith({
    'index.md': [
      fence('embed url="/counter?a=1&b=2" title="Counter" height="200"'),
      fence('embed-lvt path="/apps/counter/" upstream="http://localhost:9091" height="360px"'),
      fence('embed url="javascript:go()"'),
    ].join(''),
  })
  const page = await site.open()
  expect(page.all('iframe').map(({ attribs }) => [attribs.src, attribs.height])).toEqual([
    ['/counter?a=1&b=2', '200'],
    ['http://localhost:9091/apps/counter/', '360'],
  ])
  expect(page.problems).toEqual([expect.stringContaining('needs an http or https address')])
})
