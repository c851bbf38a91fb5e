// On two cores, a server's figure depends on which side is faster: the kernel bills a writer for waking its reader,
// and that can cost more than the event. On one core, in batch mode, neither interrupts the other, so every system
// takes a full batch of messages in each turn, as a busy server does.

import { spawnSync } from 'node:child_process'

/** The last core that we may use, if this system has the tools. */
const core =
  spawnSync('chrt', ['--batch', '0', 'true']).status === 0
    ? /(\d+)\s*$/.exec(spawnSync('taskset', ['--cpu-list', '--pid', String(process.pid)]).stdout ?? '')?.[1]
    : undefined

export const canPin = core !== undefined

export function pin(pid) {
  for (const [program, ...flags] of [
    ['taskset', '--all-tasks', '--cpu-list', '--pid', core],
    ['chrt', '--all-tasks', '--batch', '--pid', '0'],
  ]) {
    const { status, stderr } = spawnSync(program, [...flags, String(pid)])
    if (status !== 0) throw new Error(`${program} failed, so run with --no-pin: ${stderr}`)
  }
}
