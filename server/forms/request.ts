import type { Request } from 'express'
import { Refusal } from '../errors.ts'
import type { Limits } from '../limits.ts'
import { Bytes } from './bytes.ts'
import { type Field, tooLarge } from './fields.ts'
import { flatten, longestJson, parseJson } from './flatten.ts'
import { longestUrlencoded, parseUrlencoded } from './urlencoded.ts'

/** The fields of a request that is not multipart, whether or not the app's own parser has read it. */
export function readFields(req: Request, limits: Limits): Field[] | Promise<Field[]> {
  const length = req.headers['content-length']
  if (Number(length) > longestBody(req, limits)) throw tooLarge(limits)
  if (length === '0') return []
  const bodiless = length === undefined && req.headers['transfer-encoding'] === undefined && req.httpVersionMajor !== 2
  if (!bodiless && !wasRead(req)) return readText(req, limits).then((text) => parse(req, text, limits))

  const body: unknown = req.body
  if (typeof body === 'string' || Buffer.isBuffer(body)) return parse(req, body.toString(), limits)
  if (body === undefined && req.readableDidRead) {
    throw new Error('A middleware read the body of this request and left no req.body. Mount the route before it.')
  }
  return flatten(body, limits)
}

/** `req.body` cannot tell: Express 4's parsers set it to `{}` for the requests that they skip. */
export const wasRead = (req: Request): boolean => req.readableDidRead || req.readableEnded

export const interrupted = (): Refusal => new Refusal(400, 'The form did not arrive in full. Send it again.')

const isJson = (req: Request): boolean =>
  /^application\/([\w.-]+\+)?json\s*(;|$)/i.test(req.headers['content-type'] ?? '')

/** `formSize` counts the text, which escapes make longer on its way. */
const longestBody = (req: Request, limits: Limits): number => (isJson(req) ? longestJson : longestUrlencoded)(limits)

function parse(req: Request, text: string, limits: Limits): Field[] {
  if (text === '') return []
  const type = req.headers['content-type'] ?? ''
  if (/^application\/x-www-form-urlencoded\s*(;|$)/i.test(type)) return parseUrlencoded(text, limits)
  if (isJson(req)) return parseJson(text, limits)
  throw new Refusal(415, 'Send this form as application/x-www-form-urlencoded, multipart/form-data or JSON.')
}

function readText(req: Request, limits: Limits): Promise<string> {
  return new Promise((resolve, reject) => {
    const { 'content-encoding': encoding = 'identity', 'content-type': type = '' } = req.headers
    if (encoding.toLowerCase() !== 'identity' || /charset=(?!"?(utf-?8|us-ascii))/i.test(type)) {
      throw new Refusal(415, 'Send this form in UTF-8, uncompressed.')
    }
    if (req.destroyed) throw interrupted()

    const body = new Bytes()
    const longest = longestBody(req, limits)
    const onData = (chunk: Buffer) => {
      if (body.size + chunk.length <= longest) body.add(chunk)
      else fail(tooLarge(limits))
    }
    const onEnd = () => {
      stop()
      resolve(body.all.toString())
    }
    const onClose = () => fail(interrupted())
    // The stream goes on flowing, so a browser that is still sending gets to read the refusal.
    const stop = () => req.off('data', onData).off('end', onEnd).off('close', onClose)
    const fail = (refusal: Refusal) => {
      stop()
      reject(refusal)
    }
    req.on('data', onData).on('end', onEnd).on('close', onClose).resume()
  })
}
