import { devNull } from 'node:os'
import { Worker } from 'node:worker_threads'
import { ServedFile } from '../../files/served-file.ts'
import { decodeText } from '../../files/text.ts'
import type { ConfigOf } from '../config/source-types.ts'
import { jsonDocument } from '../formats/json.ts'
import { memoryTable } from '../tables/memory-table.ts'
import { DEFAULT_TIMEOUT_MS, type Driver, type DriverContext, MAX_BYTES, tooSlow } from './driver.ts'

// A string and not a file, so that it runs the same from TypeScript, from the build and from a bundle.
const WORKER = `
const { parentPort, workerData: { bytes, env, limit, devNull } } = require('node:worker_threads')
const compiled = new WebAssembly.Module(bytes)
const exported = WebAssembly.Module.exports(compiled).map(({ name }) => name)
const missing = ['memory', 'fetch', 'get_result_len'].filter((name) => !exported.includes(name))
if (missing.length > 0) throw new Error('it must export ' + missing.join(' and '))
const imported = WebAssembly.Module.imports(compiled)
const foreign = imported.find(({ module }) => module !== 'wasi_snapshot_preview1')
if (foreign) throw new Error('it imports ' + foreign.module + '.' + foreign.name + ', and only WASI is provided')

// Most compilers' output needs WASI just to start. It gets no folders, and standard streams that lead nowhere.
let wasi
if (imported.length > 0) {
  const nowhere = require('node:fs').openSync(devNull, 'r+')
  const { WASI } = require('node:wasi')
  wasi = new WASI({ version: 'preview1', env, returnOnExit: true, stdin: nowhere, stdout: nowhere, stderr: nowhere })
}
const instance = new WebAssembly.Instance(compiled, wasi?.getImportObject())
const { memory, fetch, get_result_len, _start, _initialize } = instance.exports
if (wasi) _start ? wasi.start(instance) : wasi.initialize(instance)
else _initialize?.()

const pointer = Number(fetch()) >>> 0
const length = Number(get_result_len()) >>> 0
if (length > limit) throw new Error('its result is larger than ' + limit / 1024 / 1024 + ' MB')
if (pointer + length > memory.buffer.byteLength) throw new Error('its result lies outside its memory')
parentPort.postMessage(new Uint8Array(memory.buffer, pointer, length).slice())
`

export function wasmDriver(config: ConfigOf<'wasm'>, context: DriverContext): Driver {
  const { signal } = context
  const file = new ServedFile(context.root, config.path, { folder: context.folder })
  const timeout = config.timeout ?? DEFAULT_TIMEOUT_MS
  let stopWatching: (() => void) | undefined

  function run(bytes: Buffer): Promise<Uint8Array> {
    signal.throwIfAborted()
    const workerData = { bytes, env: context.secrets.expandAll(config.env), limit: MAX_BYTES, devNull }
    const worker = new Worker(WORKER, { eval: true, workerData, env: {}, execArgv: ['--no-warnings'] })
    return new Promise((resolve, reject) => {
      const finish = (outcome: Uint8Array | Error) => {
        clearTimeout(timer)
        signal.removeEventListener('abort', abort)
        void worker.terminate()
        if (outcome instanceof Uint8Array) resolve(outcome)
        else reject(outcome)
      }
      const abort = () => finish(signal.reason)
      const timer = setTimeout(() => finish(tooSlow(file.name, timeout)), timeout)
      signal.addEventListener('abort', abort)
      worker.on('message', finish)
      worker.on('error', (error) => finish(new Error(`${file.name} failed: ${error?.message ?? 'it exited'}`)))
    })
  }

  return {
    async read() {
      stopWatching ??= file.watch(context.changed)
      const origin = `the result of ${file.name}`
      const { text } = decodeText(Buffer.from(await run(await file.bytes())), origin, 'utf-8')
      return memoryTable(jsonDocument(text, origin, config))
    },
    close: () => stopWatching?.(),
  }
}
