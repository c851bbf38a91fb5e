import { availableParallelism, cpus, totalmem, type } from 'node:os'
import { installedVersion } from '../prepare.js'

const PACKAGES = ['express', 'socket.io', 'nunjucks', 'express-session', 'liveviewjs', '@hotwired/turbo']

export function describeMachine({ pin }) {
  const memory = Math.round(totalmem() / 2 ** 30)
  const hardware = `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${memory} GB, ${type()} ${process.arch}`
  const versions = PACKAGES.map((name) => `${name} ${installedVersion(name)}`)
  return `${hardware}, ${pin ? 'pinned' : 'not pinned'}. Node ${process.versions.node}, ${versions.join(', ')}.`
}
