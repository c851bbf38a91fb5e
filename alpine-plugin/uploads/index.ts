// Sends forms that hold files. It loads on demand, and each `Upload` lends it what it needs.

import {
  countMessage,
  type FileRule,
  mayAccept,
  ruleForField,
  sizeMessage,
  typeMessage,
} from '../../server/protocol/files.ts'
import { canonicalField } from '../../server/protocol/names.ts'
import type { Answer } from '../page/answer.ts'
import { Pickers } from './pickers.ts'
import { Transfer } from './transfer.ts'

export interface Upload {
  event: { url: URL; data: FormData; form?: HTMLFormElement; sources: Element[] }
  rules: Record<string, FileRule> | undefined
  headers: Record<string, string>
  timeout: number
  /** The answer when it cannot be known whether the handler ran. */
  unknown: Answer
  /** Sends the form with descriptions in place of its files. The server judges them, and signs the direct ones. */
  presign(fields: FormData): Promise<Answer>
  sendText(fields: FormData): Promise<Answer>
  read(response: Response, finalUrl: string): Promise<Answer>
}

interface Chosen {
  name: string
  file: File
  rule: FileRule | undefined
}

interface Presigned {
  url: string
  method: string
  headers: Record<string, string>
  reference: string
}

const FAILED = 'The upload did not finish. Please try again.'

/** Files that are in storage already, so that a form which is corrected and sent again need not repeat them. */
type Stored = WeakMap<File, { name: string; form: string; reference: string }>

export class Uploads extends Pickers {
  readonly #stored: Stored = new WeakMap()

  send(job: Upload): Promise<Answer> {
    return upload(job, this.#stored)
  }
}

async function upload(job: Upload, stored: Stored): Promise<Answer> {
  const { data, form, sources } = job.event
  const chosen = [...data].flatMap(([name, file]): Chosen[] =>
    typeof file === 'string' || !(file.name || file.size)
      ? []
      : [{ name, file, rule: job.rules && ruleForField(job.rules, canonicalField(name)) }],
  )
  const errors = check(chosen)
  if (errors) {
    // Only the server has the app's own wording and can render its error blocks. No byte of a file travels for that.
    const answer = await job.presign(describe(job, chosen))
    return answer.status === 422 || answer.redirect ? answer : { status: 422, errors }
  }

  const transfer = new Transfer(
    form ?? sources[0] ?? document.body,
    chosen.reduce((sum, { file }) => sum + file.size, 0),
    job.timeout,
  )
  try {
    const direct = chosen.filter(({ rule }) => rule?.direct)
    const stopped = await store(job, direct, transfer, stored)
    if (stopped) return stopped
    const fields = new FormData()
    for (const [name, value] of data) {
      const isDirect = direct.some((one) => one.file === value && one.name === name)
      fields.append(name, isDirect ? (stored.get(value as File)?.reference ?? '') : value)
    }
    if (transfer.cancelled) return { cancelled: true }
    const answer = await (direct.length === chosen.length ? job.sendText(fields) : post(job, fields, transfer))
    for (const { name, file } of direct) if (!answer.errors || answer.errors[canonicalField(name)]) stored.delete(file)
    return answer
  } finally {
    transfer.end()
  }
}

async function post(job: Upload, fields: FormData, transfer: Transfer): Promise<Answer> {
  const { request, sentWhole } = await transfer.send('POST', job.event.url.href, job.headers, fields)
  if (request.status) return job.read(toResponse(request), request.responseURL)
  if (transfer.cancelled) return { cancelled: true, refresh: sentWhole || undefined }
  return sentWhole ? job.unknown : { status: 0, errors: { '': FAILED } }
}

function check(chosen: Chosen[]): Record<string, string> | undefined {
  const problems = chosen.flatMap(({ name, file, rule }) => {
    if (!rule) return []
    const message =
      (chosen.filter((other) => other.name === name).length > rule.maxItems && countMessage(rule.maxItems)) ||
      (file.size > rule.maxSize && sizeMessage(rule.maxSize)) ||
      (!mayAccept(rule.accept, file) && typeMessage(rule.accept))
    return message ? [[canonicalField(name), message]] : []
  })
  return problems.length > 0 ? Object.fromEntries(problems) : undefined
}

/** The text goes along, so that a refusal can show it again. */
function describe({ event, rules = {} }: Upload, files: Chosen[]): FormData {
  const fields = new FormData()
  for (const [name, value] of event.data)
    if (typeof value === 'string' && !ruleForField(rules, canonicalField(name))) fields.append(name, value)
  for (const { name, file, rule } of files)
    if (rule) fields.append(name, JSON.stringify({ name: file.name, type: file.type, size: file.size }))
  return fields
}

/** Sends files straight to storage. Gives the answer that stopped it, if any did. */
async function store(job: Upload, direct: Chosen[], transfer: Transfer, stored: Stored): Promise<Answer | undefined> {
  const form = job.event.url.href
  const missing = direct.filter(({ name, file }) => stored.get(file)?.name !== name || stored.get(file)?.form !== form)
  for (const [i, one] of missing.entries()) {
    const { name, file } = one
    // An address may not outlast the files before it, so each is signed in its turn. The first request names them all,
    // so that the server can refuse the set before any byte travels.
    const answer = await job.presign(describe(job, i === 0 ? missing : [one]))
    if (answer.errors || !Array.isArray(answer.state)) return answer
    const { method, url, headers, reference } = answer.state[0] as Presigned
    const { request } = await transfer.send(method, url, headers, file)
    if (transfer.cancelled) return { cancelled: true }
    if (request.status < 200 || request.status > 299) return { status: 0, errors: { [canonicalField(name)]: FAILED } }
    stored.set(file, { name, form, reference })
  }
  return undefined
}

function toResponse(request: XMLHttpRequest): Response {
  const lines = request.getAllResponseHeaders().split('\r\n').filter(Boolean)
  const headers = lines.map((line): [string, string] => [
    line.slice(0, line.indexOf(':')),
    line.slice(line.indexOf(':') + 2),
  ])
  const body = [204, 205, 304].includes(request.status) ? null : request.response
  const response = new Response(body, { status: request.status, headers })
  // A page that a plain route answers with is shown at this address.
  return Object.defineProperty(response, 'url', { value: request.responseURL })
}
