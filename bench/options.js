import { parseArgs } from 'node:util'
import { canPin } from './harness/pin.js'
import { MAIN, PARTS } from './parts/index.js'
import { COMPARED } from './systems/index.js'

export const USAGE = `npm run bench -- [options]

  --quick          ${MAIN.join(', ')} for express-fir and their bases, in under four minutes
  --json           end with one line of express-fir's ratios to their bases
  --only NAMES     of ${Object.keys(PARTS).join(', ')}
  --systems NAMES  of ${COMPARED.join(', ')}
  --sets N         times to start express-fir and the floor afresh
  --rounds N       rounds in each set
  --profile        write profiles to bench/profiles/ and print their top entries
  --write          put this run's figures in docs/performance.md
  --no-pin         let a server and its load run on different cores
  --no-build       measure dist/ as it is`

function names(option, given, known) {
  const listed = given?.split(',')
  const unknown = listed?.find((name) => !known.includes(name))
  if (unknown !== undefined) throw new Error(`--${option} has no "${unknown}". Choose from ${known.join(', ')}.`)
  return listed
}

function count(option, given, usual) {
  if (given === undefined) return usual
  if (/^[1-9]\d?$/.test(given)) return Number(given)
  throw new Error(`--${option} must be a whole number from 1 to 99, not "${given}".`)
}

export function readOptions(args) {
  const ofType = (type, list) => list.map((name) => [name, { type }])
  const options = Object.fromEntries([
    ...ofType('boolean', ['quick', 'json', 'profile', 'write', 'no-build', 'no-pin', 'help']),
    ...ofType('string', ['only', 'systems', 'sets', 'rounds']),
  ])
  const { values } = parseArgs({ args, options })
  const { quick } = values
  const systems = names('systems', values.systems, COMPARED) ?? (quick ? ['floor', 'fir'] : COMPARED)
  return {
    ...values,
    command: ['npm run bench', ...(args.length > 0 ? ['--', ...args] : [])].join(' '),
    parts: names('only', values.only, Object.keys(PARTS)) ?? (quick ? MAIN : Object.keys(PARTS)),
    pin: canPin && !values['no-pin'],
    sets: count('sets', values.sets, 3),
    rounds: count('rounds', values.rounds, quick ? 5 : 9),
    /** Keeps a quick run within its four minutes on a slow machine. */
    patience: quick && !values.sets ? 12_000 : Infinity,
    /** The chosen among these systems. A base always runs, since the ratios are taken to it. */
    pick: (candidates) => candidates.filter((name) => systems.includes(name) || ['floor', 'express'].includes(name)),
  }
}
