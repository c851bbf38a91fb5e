import { inspect } from 'node:util'

type Log = (fields: object, message: string) => void

/** The part of pino's interface that we use. Visitors' text goes in the fields, never in the message. */
export interface Logger {
  debug: Log
  info: Log
  warn: Log
  error: Log
}

/** A visitor's text can reach an error's message, where a line break or a terminal escape could forge a log line. */
const oneLine = (text: string): string => text.replace(/[\p{Cc}\u2028\u2029]/gu, (char) => escapeControl(char))

const escapeControl = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`

/** Anything can be thrown, and `String` fails on some of it. */
export const asText = (thrown: unknown): string =>
  typeof thrown === 'string' ? thrown : inspect(thrown, { breakLength: Number.POSITIVE_INFINITY })

function describe(error: unknown, causesLeft = 5): string {
  if (!(error instanceof Error)) return oneLine(asText(error))
  const stack = error.stack ?? ''
  const message = asText(error.message)
  const frames = stack.slice(stack.indexOf(message) + message.length).match(/\n\s+at .*/g) ?? []
  const cause =
    error.cause === undefined || causesLeft === 0 ? '' : `\n  caused by ${describe(error.cause, causesLeft - 1)}`
  return `${error.name}: ${oneLine(message)}${frames.join('')}${cause}`
}

const print: Log = (fields, message) => {
  const { err, ...rest } = fields as { err?: unknown }
  const details = Object.keys(rest).length > 0 ? ` ${oneLine(JSON.stringify(rest))}` : ''
  console.error(`express-fir: ${message}${details}${err === undefined ? '' : `\n  ${describe(err)}`}`)
}

export const consoleLogger = (debug: boolean): Logger => ({
  debug: debug ? print : () => {},
  info: print,
  warn: print,
  error: print,
})
