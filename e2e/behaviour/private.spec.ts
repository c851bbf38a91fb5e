import { readFileSync } from 'node:fs'
import { Type } from '@sinclair/typebox'
import { event } from 'express-fir'
import { sitePage } from '../support/site.ts'
import { catchUp, expect, idle, TRANSPORTS, test } from '../support/test.ts'

for (const transport of TRANSPORTS) {
  test(`a signed form in a broadcast works for whoever hears that channel (${transport})`, async ({ serve, open }) => {
    const jobs = []
    const claimed = []
    const app = await serve({
      view: sitePage(
        'Jobs',
        `<form method="post" action="?event=add"><button>Add</button></form>
         <div @fir:add:ok::job="$fir.appendEl()">{% for id in jobs %}{% block job %}
           <form fir-key="{{ id }}" method="post" action="{{ fir.action('claim', { id: id }) }}">
             <button name="id" value="99">Claim {{ id }}</button>
           </form>
         {% endblock %}{% endfor %}</div><output>{{ claimed }}</output>`,
      ),
      channel: (ctx) => ctx.query.team,
      onLoad: () => ({ jobs, claimed }),
      onEvent: {
        add: () => ({ id: jobs.push(jobs.length + 1) }),
        claim: event(Type.Object({ id: Type.Integer() }), (ctx) => void claimed.push(ctx.input.id), {
          signed: true,
          broadcast: false,
        }),
      },
    })
    const sender = await open(`${app.url}/?team=a`, { transport })
    const listener = await open(`${app.url}/?team=a`, { transport })
    const claim = async (name, shown) => {
      await catchUp(listener, transport)
      const button = listener.getByRole('button', { name })
      const action = await button.evaluate(({ form }) => form.action)
      await button.click()
      await expect(listener.locator('output')).toHaveText(shown)
      await idle(listener)
      return action
    }
    await sender.getByRole('button', { name: 'Add' }).click()
    await expect(sender.getByRole('button', { name: 'Claim 1' })).toBeVisible()
    await claim('Claim 1', '1')
    await app.route.publish('add', { id: jobs.push(2) }, { channel: 'a' })
    const action = await claim('Claim 2', '1,2')

    expect((await sender.request.post(action.replace('team=a', 'team=b'))).status()).toBe(403)
    expect(claimed).toEqual([1, 2])
  })

  test(`a click downloads a link that is good for one use (${transport})`, async ({ serve, open }) => {
    const { url } = await serve({
      view: sitePage('Files', `<a href="{{ fir.download('codes', { name: 'mes clés.txt', once: true }) }}">Codes</a>`),
      downloads: { codes: (ctx) => `For ${ctx.query.who}` },
    })
    const page = await open(`${url}/?who=it's%20me`, { transport })
    const [download] = await Promise.all([page.waitForEvent('download'), page.getByRole('link').click()])
    expect(download.suggestedFilename()).toBe('mes clés.txt')
    expect(readFileSync(await download.path(), 'utf8')).toBe("For it's me")
    expect((await page.request.get(download.url())).status()).toBe(410)
  })
}

test('$fir.emit sends a signed action, and a private link in a block is made for each page', async ({
  serve,
  open,
}) => {
  let picked
  const { url } = await serve({
    view: sitePage(
      'Files',
      `<button @click="$fir.emit({{ fir.action('pick', { id: 7 }) | js }})">Pick</button>
       <p @fir:pick:ok::link="$fir.replace()">{% block link %}
         {% if picked %}<a href="{{ fir.download('report') }}">Report {{ picked }}</a>{% endif %}
       {% endblock %}</p>`,
    ),
    channel: () => 'all',
    onLoad: () => ({ picked }),
    onEvent: {
      pick: event(
        Type.Object({ id: Type.Integer() }),
        (ctx) => {
          picked = ctx.input.id
          return { picked }
        },
        { signed: true },
      ),
    },
    downloads: { report: () => 'Figures' },
  })
  const pages = [await open(url), await open(url)]
  await pages[0].getByRole('button').click()
  for (const page of pages) {
    const link = await page.getByRole('link', { name: 'Report 7' }).evaluate(({ href }) => href)
    const statuses = await Promise.all(pages.map(async ({ request }) => (await request.get(link)).status()))
    expect(statuses).toEqual(pages.map((other) => (other === page ? 200 : 403)))
  }
})
