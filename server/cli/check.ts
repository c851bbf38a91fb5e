import { existsSync, statSync } from 'node:fs'
import { join, relative } from 'node:path'
import { PACKAGE_ROOT } from '../package-root.ts'
import { checkFolder, type Finding } from '../templates/index.ts'
import { type Command, readArguments, UsageError } from './command.ts'

export const check: Command = {
  usage: 'fir check [DIR|FILE.md]',
  summary: 'Checks a folder of templates, or a Markdown app, without running it.',
  details: `DIR is "views" if there is such a folder, and otherwise this one.
Each finding has its file, its line and the fix. The exit code is 1 if any is an error.`,

  async run(args) {
    const { path = existsSync('views') ? 'views' : '.' } = readArguments(args, {})
    if (!existsSync(path)) throw new UsageError(`There is no file or folder "${path}".`)
    const isFolder = statSync(path).isDirectory()
    if (!isFolder && !/\.(md|markdown)$/i.test(path)) {
      throw new UsageError('A template is checked with its layouts and partials. Name the folder that holds them all.')
    }
    const { checkMarkdown } = await import('../markdown/commands.ts')
    const findings: Finding[] = [
      ...(isFolder ? checkFolder(path, join(PACKAGE_ROOT, 'views')) : []),
      ...(await checkMarkdown(path)),
    ]
    for (const { file, line, level, message } of findings) {
      console.log(`${relative('.', file)}:${line}: ${level}: ${message}`)
    }
    const errors = findings.filter(({ level }) => level === 'error').length
    console.log(`${count(errors, 'error')}, ${count(findings.length - errors, 'warning')} in ${path}`)
    return errors > 0 ? 1 : 0
  },
}

const count = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? '' : 's'}`
