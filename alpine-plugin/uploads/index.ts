// Loaded on demand, so it imports no state of the main bundle: `Upload` lends it what it needs.

import {
  countMessage,
  type FileRule,
  mayAccept,
  ruleForField,
  sizeMessage,
  typeMessage,
} from '../../server/protocol/files.ts'
import { canonicalField } from '../../server/protocol/names.ts'
import type { PageEvent } from '../events/run.ts'
import type { Answer } from '../events/transport.ts'
import { Transfer } from './transfer.ts'

export { watchPickers } from './pickers.ts'

export interface Upload {
  event: PageEvent
  rules: Record<string, FileRule> | undefined
  headers: Record<string, string>
  timeout: number
  /** The answer when it cannot be known whether the handler ran. */
  unknown: Answer
  presign(files: FormData): Promise<Answer>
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

export async function upload(job: Upload): Promise<Answer> {
  const { data, url, form, sources } = job.event
  const chosen = [...data].flatMap(([name, file]): Chosen[] =>
    typeof file === 'string' || !file.name
      ? []
      : [{ name, file, rule: job.rules && ruleForField(job.rules, canonicalField(name)) }],
  )
  const errors = check(chosen)
  if (errors) return { status: 422, errors }

  const transfer = new Transfer(
    form ?? sources[0] ?? document.body,
    chosen.reduce((sum, { file }) => sum + file.size, 0),
    job.timeout,
  )
  try {
    const direct = chosen.filter(({ rule }) => rule?.direct)
    const references = direct.length > 0 ? await store(job, direct, transfer) : new Map<File, string>()
    if (!(references instanceof Map)) return references
    const fields = new FormData()
    for (const [name, value] of data)
      fields.append(name, typeof value === 'string' ? value : (references.get(value) ?? value))
    if (direct.length === chosen.length) return transfer.cancelled ? { cancelled: true } : await job.sendText(fields)

    const { request, sentWhole } = await transfer.send('POST', url.href, job.headers, fields)
    if (request.status) return await job.read(toResponse(request), request.responseURL)
    if (transfer.cancelled) return { cancelled: true, refresh: sentWhole || undefined }
    return sentWhole ? job.unknown : { status: 0, errors: { '': FAILED } }
  } finally {
    transfer.end()
  }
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

/** Sends files straight to storage. Gives each one's reference, or the answer that stopped it. */
async function store(job: Upload, direct: Chosen[], transfer: Transfer): Promise<Map<File, string> | Answer> {
  const described = new FormData()
  for (const { name, file } of direct)
    described.append(name, JSON.stringify({ name: file.name, type: file.type, size: file.size }))
  const answer = await job.presign(described)
  if (answer.errors || !Array.isArray(answer.state)) return answer

  const references = new Map<File, string>()
  for (const [i, { name, file }] of direct.entries()) {
    const { method, url, headers, reference } = answer.state[i] as Presigned
    const { request } = await transfer.send(method, url, headers, file)
    if (transfer.cancelled) return { cancelled: true }
    if (request.status < 200 || request.status > 299) return { status: 0, errors: { [canonicalField(name)]: FAILED } }
    references.set(file, reference)
  }
  return references
}

function toResponse(request: XMLHttpRequest): Response {
  const lines = request.getAllResponseHeaders().split('\r\n').filter(Boolean)
  const headers = lines.map((line): [string, string] => [
    line.slice(0, line.indexOf(':')),
    line.slice(line.indexOf(':') + 2),
  ])
  return new Response([204, 205, 304].includes(request.status) ? null : request.response, {
    status: request.status,
    headers,
  })
}
