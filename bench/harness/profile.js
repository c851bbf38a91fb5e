// Profiles are taken after the measured rounds, and do not touch their figures.

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join, relative } from 'node:path'

const FOLDER = join(import.meta.dirname, '../profiles')
const SHOWN = 30

function pathFor(file) {
  mkdirSync(FOLDER, { recursive: true })
  return join(FOLDER, file)
}

const addTo = (totals, name, amount) => totals.set(name, (totals.get(name) ?? 0) + amount)

function printTop(heading, path, totals, format) {
  console.log(`\n${heading} (${relative('.', path)})`)
  for (const [name, amount] of [...totals].sort((a, b) => b[1] - a[1]).slice(0, SHOWN)) {
    console.log(`${format(amount).padStart(8)}  ${name}`)
  }
}

export function reportProfile(name, profile, ignored = ['(idle)']) {
  const path = pathFor(`${name}.cpuprofile`)
  writeFileSync(path, JSON.stringify(profile))
  const totals = new Map()
  let busy = 0
  for (const { callFrame, hitCount = 0 } of profile.nodes) {
    const { functionName, url, lineNumber } = callFrame
    if (ignored.includes(functionName)) continue
    const place = url && `${url.replace(/^.*\/(node_modules|dist)\//, '')}:${lineNumber + 1}`
    addTo(totals, `${functionName || '(anonymous)'} ${place}`, hitCount)
    busy += hitCount
  }
  printTop(`Self time in ${name}`, path, totals, (hits) => `${((100 * hits) / busy).toFixed(1)}%`)
}

export async function profileServer(name, rig, work) {
  await rig.server.call('startProfile')
  await work()
  reportProfile(name, await rig.server.call('stopProfile'))
}

/** Adds `sign` times the bytes of each kind of object in the server's heap. */
async function countHeap(rig, path, totals, sign) {
  await rig.server.call('snapshot', path)
  const { snapshot, nodes, strings } = JSON.parse(readFileSync(path, 'utf8'))
  const { node_fields: fields, node_types: types } = snapshot.meta
  const [type, name, size] = ['type', 'name', 'self_size'].map((field) => fields.indexOf(field))
  for (let at = 0; at < nodes.length; at += fields.length) {
    const kind = types[type][nodes[at + type]]
    if (kind === 'native') continue
    addTo(totals, kind === 'object' ? strings[nodes[at + name]] : `(${kind})`, sign * nodes[at + size])
  }
}

export async function profileHeap(rig, pages, open) {
  const path = pathFor(`${rig.name}.heapsnapshot`)
  const totals = new Map()
  await countHeap(rig, path, totals, -1)
  await open(pages)
  await countHeap(rig, path, totals, 1)
  printTop(`Bytes for each page of ${rig.name}`, path, totals, (bytes) => (bytes / pages).toFixed(0))
}
