// One panel of bars for each headline figure, as ratios to the floor.

import { SYSTEMS } from '../systems/index.js'
import { times } from './tables.js'

const [PANEL_WIDTH, LABELS, BARS, LINE, HEADING, MARGIN] = [440, 205, 170, 22, 34, 16]
/** A longer bar is cut, or it would flatten all the others. */
const LONGEST = 8

// It has its own background, since a site's theme need not be the one that the system asks for.
const STYLE = `
svg { --paper: #fff; --ink: #1f2328; --peer: #9aa4af; --ours: #1a7f4b; font: 12px system-ui, sans-serif }
@media (prefers-color-scheme: dark) { svg { --paper: #0d1117; --ink: #e6edf3; --peer: #626c77; --ours: #4cc38a } }
text { fill: var(--ink) }
line { stroke: var(--ink); stroke-dasharray: 2 3; opacity: .6 }
.paper { fill: var(--paper) }
.peer { fill: var(--peer) }
.ours { fill: var(--ours) }
.heading { font-size: 14px; font-weight: 600 }`

function panel({ title, samples, of }, left, top) {
  const bars = samples.systems.map((system) => ({ system, ratio: samples.ratio(system, of) }))
  const scale = BARS / Math.min(LONGEST, Math.max(...bars.map(({ ratio }) => ratio)))
  const lines = bars.map(({ system, ratio }, index) => {
    const y = HEADING + index * LINE
    const width = Math.round(Math.min(ratio, LONGEST) * scale)
    const kind = SYSTEMS[system].folder === 'fir' ? 'ours' : 'peer'
    const cut = ratio > LONGEST ? `<path class="paper" d="M${LABELS + BARS - 16} ${y}h5l-5 14h-5z"/>` : ''
    return (
      `<text x="${LABELS - 8}" y="${y + 11}" text-anchor="end">${SYSTEMS[system].label}</text>` +
      `<rect class="${kind}" x="${LABELS}" y="${y}" width="${width}" height="14" rx="2"/>${cut}` +
      `<text x="${LABELS + Math.round(Math.max(width, scale)) + 6}" y="${y + 11}">${times(ratio)}</text>`
    )
  })
  const floor = Math.round(LABELS + scale)
  return `<g transform="translate(${left} ${top})">
<text class="heading" y="18">${title}</text>
${lines.join('\n')}
<line x1="${floor}" x2="${floor}" y1="${HEADING - 4}" y2="${HEADING + bars.length * LINE - 4}"/>
</g>`
}

export function chart(headlines) {
  const panelHeight = HEADING + LINE * Math.max(...headlines.map(({ samples }) => samples.systems.length)) + MARGIN
  const width = 2 * (PANEL_WIDTH + MARGIN)
  const height = Math.ceil(headlines.length / 2) * panelHeight + 3 * MARGIN
  const panels = headlines.map((headline, index) =>
    panel(headline, MARGIN + (index % 2) * PANEL_WIDTH, MARGIN + Math.floor(index / 2) * panelHeight),
  )
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" role="img">
<title>Server cost as a multiple of bare socket.io's</title>
<style>${STYLE}
</style>
<rect class="paper" width="${width}" height="${height}" rx="8"/>
${panels.join('\n')}
<text x="${MARGIN}" y="${height - MARGIN}">Multiples of bare socket.io (the dotted line). Shorter is better. Bars past ${LONGEST}× are cut.</text>
</svg>
`
}
