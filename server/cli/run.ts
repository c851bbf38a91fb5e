import { didYouMean } from '../templates/errors/suggest.ts'
import { check } from './check.ts'
import { type Command, UsageError } from './command.ts'
import { ownManifest } from './dependency.ts'
import { create } from './new.ts'
import { serve } from './serve.ts'

const COMMANDS = new Map<string, Command>(Object.entries({ new: create, check, serve }))

const HELP = `Usage: fir COMMAND

${[...COMMANDS.values()].map(({ usage, summary }) => `  ${usage}\n      ${summary}`).join('\n')}

"fir COMMAND --help" says more, and "fir --version" prints the version.`

const isHelp = (word: string | undefined): boolean => word === '--help' || word === '-h'

/** Resolves with the exit code: 1 if the command failed, 2 if the command line was wrong. */
export async function run([first, ...rest]: string[]): Promise<number> {
  if (first === '--version' || first === '-v') return say(ownManifest().version)
  const [name, args] = first === 'help' ? [rest[0], ['--help']] : [first, rest]
  if (name === undefined || isHelp(name)) return say(HELP)
  const command = COMMANDS.get(name)
  if (!command) {
    console.error(`fir: There is no command "${name}".${didYouMean(name, [...COMMANDS.keys()])}\n\n${HELP}`)
    return 2
  }
  if (args.some(isHelp)) return say(`Usage: ${command.usage}\n\n${command.summary}\n\n${command.details}`)
  try {
    return await command.run(args)
  } catch (error) {
    const usage = error instanceof UsageError ? `\n\nUsage: ${command.usage}` : ''
    console.error(`fir ${name}: ${error instanceof Error ? error.message : String(error)}${usage}`)
    if (process.env.FIR_DEBUG) console.error(error)
    return usage ? 2 : 1
  }
}

function say(text: string): number {
  console.log(text)
  return 0
}
