// Measures systems in turns, so that whatever else the machine does falls on all of them alike.

import { profileServer } from './profile.js'
import { withRigs } from './rig.js'
import { Samples } from './samples.js'

/** Microseconds. Long enough to hold many minor collections, and short enough for many rounds. */
const ROUND = 150_000
const WARM_UP = 3_000_000
const PROFILE_ROUNDS = 15

const isOurs = (name) => name === 'fir' || name === 'differences'

/**
 * One process may be luckier with the compiler than the next, so we and the base are started afresh for each set.
 * The others run in the first set alone. No set starts after `patience` milliseconds.
 */
export async function inSets({ systems, sets, settings, base = 'floor', patience = Infinity }, measure) {
  const samples = new Samples(base)
  const deadline = performance.now() + patience
  for (let set = 0; set < sets && performance.now() < deadline; set++) {
    const names = systems.filter((name) => set === 0 || isOurs(name) || name === base)
    await withRigs(names, settings, (rigs) => measure(rigs, samples, set))
  }
  return samples
}

/** Every other round goes backwards, so that no system always follows the same one. */
export async function inTurns(rigs, rounds, turn) {
  for (let round = 0; round < rounds; round++) {
    for (const rig of round % 2 ? rigs.toReversed() : rigs) await turn(rig)
  }
}

/** Runs `work` until the compiler has seen it `enough` times, or time is up. Returns how many make a round. */
async function warmUp(rig, work, enough) {
  let [count, done, spent] = [1, 0, 0]
  while (done < enough && spent < WARM_UP) {
    const { cpu } = await rig.time(() => work(rig, count))
    done += count
    spent += cpu
    count = Math.max(1, Math.min(count * 4, Math.round((count * ROUND) / cpu)))
  }
  return count
}

/** The `cpu` and `elapsed` microseconds of one unit of `work(rig, count)`, for each system. */
export function costOf(run, { name, prepare, work, finish, warm, rounds = run.rounds, ...plan }) {
  return inSets({ sets: run.sets, patience: run.patience, ...plan }, async (rigs, samples, set) => {
    const counts = new Map()
    await Promise.all(rigs.map((rig) => prepare?.(rig)))
    if (run.pin) for (const rig of rigs) rig.pin()
    for (const rig of rigs) counts.set(rig, await warmUp(rig, work, warm))
    await inTurns(rigs, rounds, async (rig) => {
      const count = counts.get(rig)
      const { cpu, elapsed } = await rig.time(() => work(rig, count))
      samples.add(rig.name, { cpu: cpu / count, elapsed: elapsed / count })
    })
    await Promise.all(rigs.map((rig) => finish?.(rig)))
    const ours = run.profile && set === 0 && rigs.find((rig) => isOurs(rig.name))
    if (ours) await profileServer(name, ours, () => work(ours, counts.get(ours) * PROFILE_ROUNDS))
  })
}
