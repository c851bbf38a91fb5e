import { existsSync } from 'node:fs'
import { type Command, readArguments, UsageError } from './command.ts'

export const serve: Command = {
  usage: 'fir serve [FILE|DIR] [--port N] [--host H] [--allow-exec]',
  summary: 'Serves a Markdown file, or a folder of them, as a live app.',
  details: `FILE|DIR      The default is this folder.
--port N      The default is 3000. 0 takes any free port.
--host H      The default is 127.0.0.1, which only this machine can reach.
--allow-exec  Lets the Markdown run the programs that it names.`,

  async run(args) {
    const options = { port: { type: 'string' }, host: { type: 'string' }, 'allow-exec': { type: 'boolean' } } as const
    const { path = '.', values } = readArguments(args, options)
    const { port = '3000', host = '127.0.0.1', 'allow-exec': allowExec = false } = values
    if (!/^\d+$/.test(port) || Number(port) > 65_535) {
      throw new UsageError(`--port is a number from 0 to 65535, not "${port}".`)
    }
    if (!existsSync(path)) throw new UsageError(`There is no file or folder "${path}".`)

    const { serveMarkdown } = await import('../markdown/commands.ts')
    const { url, close } = await serveMarkdown(path, { port: Number(port), host, allowExec }).catch((error) => {
      throw error?.code === 'EADDRINUSE' ? new Error(`Port ${port} is in use. Choose another with --port.`) : error
    })
    const stopped = interruption()
    console.log(`Serving ${path} at ${url}`)
    await stopped
    await close()
    return 0
  },
}

/** Only the first signal is ours, so a second ends the process at once. */
function interruption(): Promise<void> {
  return new Promise((resolve) => {
    const stop = () => {
      process.off('SIGINT', stop).off('SIGTERM', stop)
      resolve()
    }
    process.on('SIGINT', stop).on('SIGTERM', stop)
  })
}
