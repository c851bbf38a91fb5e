// An element of its own, so that a diagram is drawn however it came: with the page, by a link or in an update.

let loading
let drawn = 0

async function loadMermaid() {
  const { default: mermaid } = await import('./mermaid/mermaid.esm.min.mjs')
  const theme = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'neutral'
  mermaid.initialize({ startOnLoad: false, securityLevel: 'strict', suppressErrorRendering: true, theme })
  return mermaid
}

class Diagram extends HTMLElement {
  #started = false

  async connectedCallback() {
    if (this.#started) return
    this.#started = true
    try {
      loading ??= loadMermaid()
      const mermaid = await loading
      // Left to itself Mermaid works at the end of the body, from where an update of the page would sweep its drawing.
      const easel = document.getElementById('diagram.easel') ?? undefined
      this.innerHTML = (await mermaid.render(`mermaid-${++drawn}`, this.textContent, easel)).svg
    } catch (error) {
      this.append(Object.assign(document.createElement('p'), { className: 'problem', textContent: error.message }))
    }
  }
}

// Two Markdown apps on one site each have a copy of this file.
if (!customElements.get('fir-diagram')) customElements.define('fir-diagram', Diagram)
