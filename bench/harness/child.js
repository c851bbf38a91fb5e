// Calls between the run and the processes that it starts.

import { fork } from 'node:child_process'
import { once } from 'node:events'

const CALL_LIMIT = 120_000

export class Child {
  #name
  #process
  #calls = new Map()
  #lastId = 0

  constructor(name, script) {
    this.#name = name
    this.#process = fork(new URL(`../processes/${script}`, import.meta.url), {
      execArgv: ['--expose-gc'],
      env: { ...process.env, NODE_ENV: 'production' },
      // Whatever a child prints goes to stderr, so that the run's last line is its own.
      stdio: ['ignore', 2, 2, 'ipc'],
    })
    this.#process.on('message', ({ id, error, result }) => this.#calls.get(id)?.(error, result))
    this.#process.on('exit', () => {
      for (const settle of this.#calls.values()) settle('the process ended')
    })
  }

  get pid() {
    return this.#process.pid
  }

  call(method, argument) {
    const id = ++this.#lastId
    return new Promise((resolve, reject) => {
      const settle = (error, result) => {
        clearTimeout(timer)
        this.#calls.delete(id)
        if (error) reject(new Error(`${this.#name} failed in ${method}: ${error}`))
        else resolve(result)
      }
      const timer = setTimeout(settle, CALL_LIMIT, `no answer in ${CALL_LIMIT / 1000} s`)
      this.#calls.set(id, settle)
      this.#process.send({ id, method, argument }, (error) => error && settle(error.message))
    })
  }

  stop() {
    return stopProcess(this.#process)
  }
}

export async function stopProcess(child) {
  if (child.kill('SIGKILL')) await once(child, 'exit')
}

/** The child's side. It ends with the run, however that ends. */
export function answerCalls(methods) {
  process.on('disconnect', () => process.exit())
  process.on('message', async ({ id, method, argument }) => {
    try {
      process.send({ id, result: await methods[method](argument) })
    } catch (error) {
      process.send({ id, error: error.stack })
    }
  })
}
