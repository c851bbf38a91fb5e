import { type ChildProcess, spawn } from 'node:child_process'
import { confine } from '../../files/confine.ts'
import { decodeText } from '../../files/text.ts'
import type { ConfigOf } from '../config/source-types.ts'
import { csvDocument } from '../formats/csv.ts'
import { keyedRows } from '../formats/document.ts'
import { jsonDocument } from '../formats/json.ts'
import { memoryTable } from '../tables/memory-table.ts'
import type { Column } from '../types.ts'
import { DEFAULT_TIMEOUT_MS, type Driver, type DriverContext, MAX_BYTES, tooLarge, tooSlow } from './driver.ts'

const LINE_COLUMNS: Column[] = [
  { name: 'line', type: 'text', required: false, readonly: true },
  { name: 'index', type: 'integer', required: false, readonly: true },
]

const STARTS_AS_JSON = /^\s*(?:[[{"]|(?:-?[\d.]+(?:e[-+]?\d+)?|true|false|null)?\s*$)/i

export function execDriver(config: ConfigOf<'exec'>, context: DriverContext): Driver {
  return {
    async read() {
      if (!context.allowExec) throw new Error('commands are not run unless the server is started with --allow-exec')
      const origin = `the output of ${config.cmd[0]}`
      const { text } = decodeText(await run(config, context), origin, config.encoding)
      if (!config.format && !STARTS_AS_JSON.test(text))
        throw new Error(`${origin} is not JSON. For other text, set "format" to lines or csv`)
      if (config.format !== 'lines')
        return memoryTable((config.format === 'csv' ? csvDocument : jsonDocument)(text, origin, config))
      const lines = text.split('\n').filter((line) => line.trim())
      return memoryTable({ columns: LINE_COLUMNS, rows: keyedRows(lines.map((line, index) => ({ line, index }))) })
    },
  }
}

async function run(config: ConfigOf<'exec'>, { root, folder, env, secrets, signal }: DriverContext): Promise<Buffer> {
  const name = config.cmd[0] ?? ''
  const timeout = config.timeout ?? DEFAULT_TIMEOUT_MS
  // Filled in after splitting, so that a variable is always one argument.
  const [program = '', ...args] = config.cmd.map((word) => secrets.expand(word))
  const cwd = await confine(root, '.', folder)
  signal.throwIfAborted()
  const child = spawn(program, args, {
    cwd,
    env: { ...env, ...secrets.expandAll(config.env) },
    stdio: ['ignore', 'pipe', 'pipe'],
    // A group of its own, so that whatever it starts can be ended with it.
    detached: process.platform !== 'win32',
  })

  return new Promise((resolve, reject) => {
    const output: Buffer[] = []
    let size = 0
    let complaint = ''
    const finish = (error?: Error) => {
      clearTimeout(timer)
      signal.removeEventListener('abort', abort)
      if (error) reject(error)
      else resolve(Buffer.concat(output))
    }
    const stop = (error: Error) => {
      endGroup(child)
      finish(error)
    }
    const abort = () => stop(signal.reason)
    const timer = setTimeout(() => stop(tooSlow(name, timeout)), timeout)
    signal.addEventListener('abort', abort)

    child.stdout.on('data', (chunk: Buffer) => {
      size += chunk.length
      if (size > MAX_BYTES) stop(tooLarge(name))
      else output.push(chunk)
    })
    child.stderr.setEncoding('utf8').on('data', (chunk: string) => {
      complaint = (complaint + chunk).slice(-65_536)
    })
    child.on('error', ({ code }: NodeJS.ErrnoException) => {
      finish(
        new Error(code === 'ENOENT' ? `the program ${name} was not found` : `${name} could not be started (${code})`),
      )
    })
    child.on('close', (code, endedBy) => {
      // Redacted before it is cut, since half a secret would no longer be recognised.
      const said = secrets.redact(complaint).trim().slice(-300)
      finish(
        code === 0 ? undefined : new Error(`${name} ended with ${endedBy ?? `status ${code}`}${said && `: ${said}`}`),
      )
    })
  })
}

function endGroup(child: ChildProcess): void {
  child.stdout?.destroy()
  child.stderr?.destroy()
  try {
    if (child.pid) process.kill(-child.pid, 'SIGKILL')
  } catch {
    child.kill('SIGKILL')
  }
}
