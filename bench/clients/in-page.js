/** Runs in Chromium before the page's own scripts, and leaves `window.bench`. */
export function instrument() {
  let script = 0
  let started = 0
  const sent = []
  const start = () => {
    started = performance.now()
  }
  const stop = () => {
    script += performance.now() - started
  }

  // Microtasks run after each listener, so a listener on either side of the page's own times all that it sets off.
  window.WebSocket = class extends WebSocket {
    constructor(...values) {
      super(...values)
      this.addEventListener('message', start)
      this.addEventListener('open', () => this.addEventListener('message', stop))
    }

    send(text) {
      sent.push(text)
      super.send(text)
    }
  }

  function timed(action) {
    const { port1, port2 } = new MessageChannel()
    for (const listener of [start, action, stop]) port1.addEventListener('message', listener)
    port1.start()
    port2.postMessage('')
  }

  const next = (type) => new Promise((resolve) => addEventListener(type, resolve, { once: true }))
  const painted = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))
  const titleOf = (row) => row?.firstElementChild.textContent

  function fill(id, values) {
    const form = document.getElementById(id)
    for (const [name, value] of Object.entries(values)) form.elements[name].value = value
    return form
  }

  /** Milliseconds of script, from the submit to the patched page. */
  async function submit(event, form, isDone) {
    const button = form.querySelector('button')
    await painted()
    const done = next(`fir:${event}:done`)
    script = 0
    timed(() => form.requestSubmit(button))
    await done
    await painted()
    if (!isDone()) throw new Error(`The page does not show the result of ${event}.`)
    return script
  }

  window.bench = {
    sent,

    /** Leaves the list as long as it was. */
    async changeRows(id, title) {
      const list = document.querySelector('ul')
      const row = () => document.getElementById(`row-${id}`)
      return {
        append: await submit('add', fill('add', { title }), () => titleOf(list.lastElementChild) === title),
        replace: await submit('rename', fill('rename', { id, title }), () => titleOf(row()) === title),
        remove: await submit('remove', row().lastElementChild, () => !row()),
      }
    },

    async refresh(id, title) {
      const row = document.getElementById(`row-${id}`)
      const done = next(window.Turbo ? 'turbo:load' : 'fir-after-patch')
      if (window.Turbo) window.Turbo.session.refresh(location.href)
      else document.getElementById('refresh').click()
      await done
      await painted()
      if (!row.isConnected || titleOf(row) !== title) throw new Error('The refresh did not morph the changed row.')
    },
  }
}
