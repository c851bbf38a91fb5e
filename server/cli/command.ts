import { type ParseArgsConfig, parseArgs } from 'node:util'
import { didYouMean } from '../templates/errors/suggest.ts'

export interface Command {
  usage: string
  summary: string
  /** Shown by `--help`, below the usage and the summary. */
  details: string
  /** Resolves with the exit code. */
  run(args: string[]): Promise<number>
}

/** The command line is wrong, so the usage is worth showing. */
export class UsageError extends Error {}

type Options = NonNullable<ParseArgsConfig['options']>

type Values<Known extends Options> = { [Name in keyof Known]?: Known[Name]['type'] extends 'string' ? string : boolean }

/** Every command takes some options and at most one path. */
export function readArguments<const Known extends Options>(
  args: string[],
  options: Known,
): { path: string | undefined; values: Values<Known> } {
  // Not strict, since the advice in Node's own errors is about `--`, which is never the fix here.
  const { values, positionals, tokens } = parseArgs({ args, options, strict: false, tokens: true })
  const flags = Object.keys(options).map((name) => `--${name}`)
  for (const token of tokens) {
    if (token.kind !== 'option') continue
    const { name, rawName, value } = token
    const type = Object.hasOwn(options, name) && options[name]?.type
    if (!type) throw new UsageError(`There is no option ${rawName}.${didYouMean(rawName, flags)}`)
    if (type === 'string' && (!value || value.startsWith('--'))) throw new UsageError(`${rawName} needs a value.`)
    if (type === 'boolean' && value !== undefined) throw new UsageError(`${rawName} takes no value.`)
  }
  if (positionals.length > 1) throw new UsageError(`Give one path, not ${positionals.length}.`)
  return { path: positionals[0], values: values as Values<Known> }
}
