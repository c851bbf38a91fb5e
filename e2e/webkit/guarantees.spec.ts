// docs/guarantees.md in WebKit, under its headings, judged by what a visitor sees.

import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { Type } from '@sinclair/typebox'
import { event, FieldError, file } from 'express-fir'
import session from 'express-session'
import { site } from '../support/site.ts'
import { expect, gate } from '../support/test.ts'
import { KEYS, page, postElsewhere, test } from './tab.ts'

const expectOneLoad = (tab) => tab.expect('sessionStorage.loads').toBe('1')

/** Keyed rows with a field each, which `turn` reverses. */
function rows(more = '') {
  const keys = ['a', 'b', 'c']
  return {
    view: page(`<ul>{% for key in keys %}<li fir-key="{{ key }}" id="{{ key }}"><b>{{ key }}</b>
      <form method="post" action="?event=turn"><input name="text"></form></li>{% endfor %}</ul>${more}`),
    channel: () => 'everyone',
    onLoad: () => ({ keys }),
    onEvent: { turn: () => void keys.reverse() },
  }
}

const expectRows = (tab, text) =>
  tab.expect(`$$('li').map((row) => row.id + ':' + row.querySelector('input').value).join(' ')`).toBe(text)

test.describe('a patch changes nothing that the visitor was doing', () => {
  test('a draft, its caret, a scroll position, an open part and Alpine state outlast moves and a reconnect', async ({
    serve,
    tab,
  }) => {
    const more = `<details><summary>More</summary>{{ keys }}</details>
      <div id="box" style="height: 40px; overflow: auto"><p style="height: 400px">{{ keys }}</p></div>
      <div x-data="{ n: 1, init() { log.push('init') } }" title="{{ keys }}">
        <button @click="n++">Up</button><template x-for="i in n"><i x-text="i"></i></template>
      </div>`
    const app = await serve({ ...rows(more), latency: 0 })
    await tab.open(app.url)
    await tab.click('summary')
    await tab.click('button')
    await tab.run(`$('#box').scrollTop = 100`)
    await tab.fill('#a input', `fen${KEYS.left}`)

    await postElsewhere(app, 'turn')
    await expectRows(tab, 'c: b: a:fen')
    await tab.type('r')
    app.link.cut()
    await tab.expectConnection('disconnected')
    await postElsewhere(app, 'turn')
    app.link.mend()
    await expectRows(tab, 'a:fern b: c:')
    expect(await tab.run(`[document.activeElement === $('#a input'), $('#a input').selectionStart]`)).toEqual([true, 3])
    expect(await tab.run(`[$('details').open, $('#box').scrollTop, log]`)).toEqual([true, 100, ['init']])
    await tab.expectTexts('i', ['1', '2'])
    await expectOneLoad(tab)
  })

  test('a success clears the focused field, unless it was edited on the way', async ({ serve, tab }) => {
    const [notes, held] = [[], gate()]
    const app = await serve({
      view: page(`<form method="post" action="?event=add"><input name="text"></form>
        {% for note in notes %}<p>{{ note }}</p>{% endfor %}`),
      onLoad: () => ({ notes }),
      onEvent: {
        async add({ input }) {
          if (input.text === 'slow') await held.wait()
          notes.push(input.text)
        },
      },
    })
    await tab.open(app.url)
    await tab.fill('input', `quick${KEYS.enter}`)
    await tab.expectTexts('p', ['quick'])
    await tab.expect(`[$('input').value, $$('.fir-pending').length]`).toEqual(['', 0])
    await tab.type(`slow${KEYS.enter}`)
    await held.reached
    await tab.type('er')
    held.open()
    await tab.expectTexts('p', ['quick', 'slow'])
    expect(await tab.run(`$('input').value`)).toBe('slower')
  })

  test('rows, options, SVG and bare text patch, and an item that arrives twice is there once', async ({
    serve,
    tab,
  }) => {
    let n = 0
    const app = await serve({
      view: page(`<table><tbody @fir:add:ok::row="$fir.appendEl()">{% block row %}<tr fir-key="{{ key }}"><td>{{ n }}</td></tr>{% endblock %}</tbody></table>
        <select @fir:add:ok::option="$fir.replace()">{% block option %}<option>{{ n }}</option>{% endblock %}</select>
        <svg @fir:add:ok::shape="$fir.replace()">{% block shape %}{% if n %}<circle r="{{ n }}"/>{% endif %}{% endblock %}</svg>
        <output @fir:add:ok::text="$fir.replace()">{% block text %}{{ n }}{% endblock %}</output>`),
      channel: () => 'everyone',
      onLoad: () => ({ n: 0, key: 'first' }),
      onEvent: { add: () => ({ n: ++n, key: 'second' }) },
    })
    await tab.open(app.url)
    await postElsewhere(app, 'add')
    await postElsewhere(app, 'add')
    await tab.expectTexts('td,option,output', ['0', '2', '2', '2'])
    expect(await tab.run(`$('circle').r.baseVal.value`)).toBe(2)
  })
})

test.describe('a handler gets what a native submit would have sent', () => {
  for (const [transport, state] of [
    ['socket', 'connected'],
    ['fetch', 'disconnected'],
    ['plain', null],
  ]) {
    test(`the button, repeated names and a file count, and an error stays in its row (${transport})`, async ({
      serve,
      tab,
    }, info) => {
      const got = []
      const view = page(`<output>{{ count }}</output>
        <form method="post" action="?event=wrong">
          <input type="checkbox" name="tag" value="a" checked><input type="checkbox" name="tag" value="é &" checked>
          <button id="reject" name="verdict" value="reject" formaction="?event=review">Reject</button>
        </form>
        <form method="post" action="?event=attach" enctype="multipart/form-data">
          <input type="file" name="note"><button id="attach">Attach</button>
        </form>
        {% for id in ['one', 'two'] %}<form id="{{ id }}" method="post" action="?event=wrong">
          <input type="hidden" name="row" value="{{ id }}">{{ form.input('title', 'Title', id=id ~ '-title') }}
        </form>{% endfor %}`)
      const app = await serve({
        view: transport === 'plain' ? view.replace('fir.scripts()', 'fir.scripts({ bundle: false })') : view,
        attach: transport === 'socket',
        onLoad: () => ({ count: got.length }),
        onEvent: {
          wrong: () => Promise.reject(new FieldError({ title: 'Taken' })),
          review: ({ input }) => void got.push({ ...input }),
          attach: event(
            Type.Object({ note: file() }),
            ({ input }) => void got.push(readFileSync(input.note.path, 'utf8')),
          ),
        },
      })
      const expectCount = (count) => tab.expect(`[$('output').value, document.readyState]`).toEqual([count, 'complete'])
      writeFileSync(info.outputPath('note.txt'), 'Ferns')
      await tab.open(app.url, state)
      await tab.click('#reject')
      await expectCount('1')
      await tab.choose('[type=file]', info.outputPath('note.txt'))
      await tab.click('#attach')
      await expectCount('2')
      expect(got).toEqual([{ tag: ['a', 'é &'], verdict: 'reject' }, 'Ferns'])

      await tab.fill('#two-title', `tea${KEYS.enter}`)
      await tab.expectTexts('[fir-error]', ['', 'Taken'])
      expect(await tab.run(`$$('[name=title]').map((field) => field.value)`)).toEqual(['', 'tea'])
      if (transport !== 'plain') await expectOneLoad(tab)
    })
  }

  test('a second click runs nothing, and a failure is shown and leaves the button as it was', async ({
    serve,
    tab,
  }) => {
    const held = gate()
    let runs = 0
    const app = await serve({
      view: page(`<form method="post" action="?event=pay" @fir:pay:done="log.push('done')">
        <button id="pay">Pay</button><button id="other" fir-disable-with="Wait">Pay later</button></form>`),
      onEvent: {
        async pay() {
          runs++
          await held.wait()
          throw new Error('Declined')
        },
      },
    })
    await tab.open(app.url)
    await tab.click('#other')
    await held.reached
    await tab.expectTexts('#other', ['Wait'])
    await tab.click('#pay')
    held.open()
    await tab.expect(`$('[role=alert]').innerText`).toContain('Something went wrong')
    await tab.expect(`[$('#other').textContent, $('#other').disabled, log]`).toEqual(['Pay later', false, ['done']])
    expect(runs).toBe(1)
  })
})

test.describe('once things are quiet, every page shows what a reload would', () => {
  test('after a visit and Back, and after another document and Back', async ({ serve, tab }) => {
    const links = '<a id="live" href="/live">Live</a> <a id="away" href="/away" x-fir="off">Away</a>'
    const app = await serve({
      ...rows(links),
      ...site({ '/live': page('<h1>Live</h1>'), '/away': page('<h1>Away</h1>') }),
    })
    await tab.open(app.url)
    for (const [link, heading, order] of [
      ['#live', 'Live', 'cba'],
      ['#away', 'Away', 'abc'],
    ]) {
      await expectOneLoad(tab)
      await tab.click(link)
      await tab.expectTexts('h1', [heading])
      await tab.expectConnection('connected')
      await postElsewhere(app, 'turn')
      await tab.run('history.back()')
      await tab.expectTexts('b', [...order])
      await tab.expectConnection('connected')
    }
  })

  test('a new release loads the page once, with each draft in its own row and no other', async ({ serve, tab }) => {
    const route = rows()
    const old = await serve({ ...route, options: { version: 'one' }, latency: 0 })
    const next = await serve({ ...route, options: { version: 'two' } })
    await tab.open(old.url)
    await tab.fill('#a input', 'mine')
    await postElsewhere(old, 'turn')
    await expectRows(tab, 'c: b: a:mine')
    old.link.targetPort = next.port
    old.link.cut()
    old.link.mend()
    await tab.expect('sessionStorage.loads').toBe('2')
    await tab.expectConnection('connected')
    await expectRows(tab, 'c: b: a:mine')
  })

  test('the address follows more changes than WebKit lets a page make to its history', async ({ serve, tab }) => {
    const app = await serve({
      view: page(`<input type="range" name="at" max="500" value="0" @input="$fir.emit('slide')">
        <output @fir:slide:ok::at="$fir.replace()">{% block at %}{{ at }}{% endblock %}</output>`),
      onLoad: ({ query }) => ({ at: query.at }),
      onEvent: {
        slide(ctx) {
          ctx.replaceQuery({ at: ctx.input.at })
          return { at: ctx.input.at }
        },
      },
    })
    await tab.open(app.url)
    // It allows 100 in 10 seconds. Each step awaits its reply, so that none is merged with the next.
    await tab.run(`void (async () => {
      for (let at = 1; at <= 150; at++) await Alpine.evaluate(document.body, '$fir').emit('slide', { at })
    })()`)
    await expect
      .poll(() => tab.run(`[$('output').value, location.search]`), { timeout: 60_000 })
      .toEqual(['150', '?at=150'])
  })

  test('a link that is left to the browser wins over an earlier, slower visit', async ({ serve, tab }) => {
    const [slow, last] = [gate(), gate()]
    const app = await serve(
      site({
        '/': page('<a id="slow" href="/slow">Slow</a> <a id="last" href="/last" x-fir="off">Last</a>'),
        '/slow': { source: page('<h1>Slow</h1>'), onLoad: slow.wait },
        '/last': { source: page('<h1>Last</h1>'), onLoad: last.wait },
      }),
    )
    await tab.open(app.url)
    await tab.click('#slow')
    await slow.reached
    await tab.click('#last')
    await last.reached
    slow.open()
    last.open()
    await tab.expectTexts('h1', ['Last'])
    await tab.expectConnection('connected')
    expect(await tab.run('location.pathname')).toBe('/last')
  })

  test('a download does not break off an upload', async ({ serve, tab }, info) => {
    const [held, downloaded] = [gate(), gate()]
    const app = await serve({
      view: page(`<form method="post" action="?event=attach" enctype="multipart/form-data"
          @fir:attach:ok="log.push('saved')" @fir:attach:error="log.push($event.detail.errors)">
        <input type="file" name="note"><button>Attach</button></form><a href="/report">Report</a>`),
      onEvent: { attach: event(Type.Object({ note: file() }), held.wait) },
      routes: (app) =>
        app.get('/report', async (req, res) => {
          await once(res.attachment('report.csv').send('a,b'), 'close')
          // The page looks at the link first. It is the browser's own request that cancels others.
          if (req.get('sec-fetch-mode') !== 'cors') downloaded.open()
        }),
    })
    writeFileSync(info.outputPath('note.txt'), 'Ferns')
    await tab.open(app.url)
    await tab.choose('[type=file]', info.outputPath('note.txt'))
    await tab.click('button')
    await held.reached
    await tab.click('a')
    await downloaded.wait()
    held.open()
    await tab.expect('log').toEqual(['saved'])
  })
})

test.describe('a socket can do and hear nothing that HTTP could not', () => {
  test('a login by socket holds, text stays text, and a logout elsewhere ends the page', async ({ serve, tab }) => {
    const name = `<img src=x onerror="log.push(1)">`
    const logIn = async (ctx) => {
      await new Promise((resolve) => ctx.req.session.regenerate(resolve))
      ctx.req.session.name = name
      ctx.redirect('/inside')
    }
    const pages = {
      '/': {
        source: page('<h1>Log in</h1><form method="post" action="?event=enter"><button>Go</button></form>'),
        onEvent: { enter: logIn },
      },
      '/inside': { source: page('<h1>{{ name }}</h1>'), onLoad: ({ req }) => ({ name: req.session.name }) },
    }
    const app = await serve({
      before: (app) => app.use(session({ secret: 'for tests', resave: false, saveUninitialized: false })),
      ...site(pages, (app) => {
        app.use('/inside', (req, res, next) => (req.session.name ? next() : res.redirect('/')))
        app.post('/leave', (req, res) => req.session.destroy(() => res.clearCookie('connect.sid').end()))
      }),
    })
    await tab.open(app.url)
    await tab.click('button')
    await tab.expectTexts('h1', [name])
    await tab.open(`${app.url}/inside?again`)
    await tab.expectTexts('h1', [name])
    await tab.run(`void fetch('/leave', { method: 'POST' })`)
    await tab.expectTexts('h1', ['Log in'])
  })
})
